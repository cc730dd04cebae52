#include "engine/geometry/headroom.h"

#include <gtest/gtest.h>

#include <cmath>

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

constexpr Headroom::Options kDegreeWide = {.bearings = 360, .ranges = 100, .margin_m = 0.25F};

Eigen::Vector3f Polar(double bearing_deg, double range_m, double z_m) {
  return Eigen::Vector3d(range_m * std::cos(Radians(bearing_deg)),
                         range_m * std::sin(Radians(bearing_deg)), z_m)
      .cast<float>();
}

TEST(Headroom, ABeamBoundsWhatIsBeforeItsEndAlongItsOwnBearing) {
  for (int degree = 0; degree < 360; ++degree) {
    const Headroom headroom({Polar(degree + 0.5, 40, -2)}, kDegreeWide);
    const auto over = [&](double more_deg, double range_m) {
      return headroom.Over(Polar(degree + more_deg, range_m, 0).head<2>());
    };
    EXPECT_NEAR(over(0.01, 10), -0.25, 1e-5) << degree;
    EXPECT_NEAR(over(0.99, 30), -1.25, 1e-5) << degree;
    EXPECT_TRUE(std::isinf(over(-0.01, 10)) && std::isinf(over(1.01, 10))) << degree;
    EXPECT_TRUE(std::isinf(over(0.5, 41))) << degree;
  }
}

TEST(Headroom, ABatchGetsWhatEachOfItsPositionsWould) {
  Cloud returns_m;
  for (int degree = 0; degree < 360; ++degree)
    returns_m.push_back(Polar(degree + 0.5, 40, -degree));
  const Headroom headroom(returns_m, kDegreeWide);
  Headroom::Batch x_m{};
  Headroom::Batch y_m{};
  for (size_t i = 0; i < Headroom::kBatch; ++i) {
    const Eigen::Vector3f at_m = Polar(23.0 * i + 0.5, 3.0 * i + 1, 0);
    x_m[i] = at_m.x();
    y_m[i] = at_m.y();
  }
  const Headroom::Batch heights_m = headroom.Over(x_m, y_m);
  for (size_t i = 0; i < Headroom::kBatch; ++i)
    EXPECT_FLOAT_EQ(heights_m[i], headroom.Over({x_m[i], y_m[i]})) << i;
}

TEST(Headroom, ASpeckFloatsAndAPostDoesNot) {
  const Eigen::Vector3f speck_m = Polar(10.5, 10, 1);
  const Eigen::Vector3f post_top_m = Polar(20.5, 10, 1);
  const Headroom headroom(
      {speck_m, Polar(10.5, 40, -2), post_top_m, Polar(20.5, 10, -2), Polar(20.5, 40, -2)},
      kDegreeWide);
  EXPECT_TRUE(headroom.Floats(0));
  EXPECT_FALSE(headroom.Floats(2));
}

// Where the arc tangent's rounding could leave the table.
TEST(Headroom, TakesReturnsOnTheAxesAndAtTheSensor) {
  const Headroom headroom({{8, 0, -1}, {0, 8, -2}, {-8, 0, -3}, {0, -8, -4}, {0, 0, 0}},
                          kDegreeWide);
  EXPECT_FLOAT_EQ(headroom.Over({4, 0}), -0.25F);
  EXPECT_FLOAT_EQ(headroom.Over({0, 4}), -0.75F);
  EXPECT_FLOAT_EQ(headroom.Over({-4, 0}), -1.25F);
  EXPECT_FLOAT_EQ(headroom.Over({0, -4}), -1.75F);
}

}  // namespace
}  // namespace terrafix

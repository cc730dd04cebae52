#include "engine/odometry/local_map.h"

#include <gtest/gtest.h>

#include "engine/odometry/imu.h"
#include "engine/registration/alignment.h"

namespace terrafix {
namespace {

// One point for each voxel of a level square, 10 m wide.
Cloud GroundAt(float x_m) {
  Cloud points_m;
  ForEachCell({0, 0, 20, 20}, [&](int x, int y) {
    points_m.emplace_back(x_m + 0.25F + 0.5F * static_cast<float>(x),
                          0.25F + 0.5F * static_cast<float>(y), 0.25F);
  });
  return points_m;
}

double AgreementWith(LocalMap& map, const Cloud& points_m) {
  const ScanPoints points(points_m, 0.5);
  Alignment alignment(points, map.surface());
  alignment.Place(Pose::Identity());
  const std::vector<float> agreements = alignment.Agreements();
  return Eigen::Map<const Eigen::VectorXf>(agreements.data(), std::ssize(agreements)).mean();
}

TEST(LocalMap, GrowsByEachKeyframeAndDropsWhatIsLeftBehind) {
  LocalMap map(0.5);
  for (int i = 0; i < 100; ++i) {
    const auto x_m = static_cast<float>(5 * i);
    map.Insert(GroundAt(x_m), {x_m, 0});
    ASSERT_GT(AgreementWith(map, GroundAt(x_m)), 0.99);
    ASSERT_LE(map.points_m().size(), 200 * (LocalMap::kKeyframesKept + 1));
  }
  EXPECT_GT(AgreementWith(map, GroundAt(450)), 0.99);
  EXPECT_EQ(AgreementWith(map, GroundAt(400)), 0);
}

TEST(Imu, TakesAJoltOutOfASweep) {
  // A turn of 0.05 rad in the first half of the sweep, and none in the second.
  const std::vector<ImuSpan> spans = {{9.95, 0.05, {0, 0, 1}}, {10, 0.05, {0, 0, 0}}};
  Scan scan{.stamp_s = 10,
            .points_m = {{50, 0, 0}, {50, 0, 0}, {50, 0, 0}},
            .times_s = {-0.1F, -0.05F, 0}};
  SteadyByGyro(scan, spans);
  EXPECT_NEAR(MeanGyroOf(spans).z(), 0.5, 1e-9);
  EXPECT_NEAR(scan.points_m[0].y(), 0, 1e-3);
  EXPECT_NEAR(scan.points_m[1].y(), 1.25, 1e-3);
  EXPECT_NEAR(scan.points_m[2].y(), 0, 1e-3);
}

}  // namespace
}  // namespace terrafix

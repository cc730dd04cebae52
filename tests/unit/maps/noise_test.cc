#include <gtest/gtest.h>

#include "support/temporary_store.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

// One return in each square metre of a slope: smooth in the west, and noisy from x = 64 m.
std::vector<Eigen::Vector3d> HalfNoisySlope(double noise_m) {
  Random random(1);
  std::vector<Eigen::Vector3d> points_m;
  ForEachCell({0, 0, 128, 64}, [&](int x, int y) {
    const double height_m = 0.1 * x + (x < 64 ? 0 : random.Normal(noise_m));
    for (int i = 0; i < 4; ++i)
      points_m.emplace_back(x + random.Uniform(0, 1), y + random.Uniform(0, 1), height_m);
  });
  return points_m;
}

double NoiseAt(const Map& map, const Eigen::Vector2d& position_m) {
  const Eigen::Vector2i cell = map.layer().record().grid.CellAt(position_m);
  return Must(map.layer().NoiseOver({cell.x(), cell.y(), 1, 1})).values()[0];
}

TEST(Noise, IsMeasuredSquareBySquareAndNeverBelowAGoodMaps) {
  const MapPointer map = TemporaryStore().AddPoints(HalfNoisySlope(0.12));
  EXPECT_FLOAT_EQ(NoiseAt(*map, {20, 20}), 0.05);
  EXPECT_NEAR(NoiseAt(*map, {110, 20}), 0.12, 0.03);
  EXPECT_FLOAT_EQ(NoiseAt(*map, {-500, 20}), map->layer().record().accuracy.noise_m);
}

TEST(Noise, IsNotTheReliefOfRuggedHills) {
  const auto measured_m = [](double relief_m, double noise_m) {
    const HeightGrid dem =
        SampleDem(Terrain::Hills({.size_m = 1500, .relief_m = relief_m, .cell_m = 5}));
    Random random(1);
    std::vector<Eigen::Vector3d> points_m;
    ForEachCell(dem.heights_m.box(), [&](int x, int y) {
      const Eigen::Vector2d centre_m = dem.frame.CentreOf(x, y);
      points_m.emplace_back(centre_m.x(), centre_m.y(),
                            dem.heights_m(x, y) + noise_m * random.Normal(1));
    });
    return TemporaryStore().AddPoints(points_m)->layer().record().accuracy.noise_m;
  };
  EXPECT_LT(measured_m(300, 0), 1.2);
  EXPECT_NEAR(measured_m(60, 4), 4, 0.8);
}

TEST(Noise, AStatedOneHoldsEverywhere) {
  const MapPointer map = TemporaryStore().AddPoints(HalfNoisySlope(0.12), {.noise_m = 0.07});
  EXPECT_FLOAT_EQ(NoiseAt(*map, {20, 20}), 0.07);
  EXPECT_FLOAT_EQ(NoiseAt(*map, {110, 20}), 0.07);
}

}  // namespace
}  // namespace terrafix

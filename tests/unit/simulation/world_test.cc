#include "tools/simulation/world.h"

#include <gtest/gtest.h>

#include <cmath>

#include "engine/geometry/pose.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

double RangeIn(const World& world, const Eigen::Vector3d& from_m, const Eigen::Vector3d& towards) {
  Random random(1);
  return world.Cast({from_m, towards.normalized()}, 500, random);
}

TEST(Terrain, HillsSpanTheirSizeAndRelief) {
  const Terrain hills = Terrain::Hills({.size_m = 4000, .relief_m = 250, .cell_m = 40});
  EXPECT_NEAR(hills.top_m(), 250, 1e-3);
  EXPECT_TRUE(hills.area_m().min().isApprox(Eigen::Vector2d(-2000, -2000)));
  EXPECT_TRUE(hills.area_m().max().isApprox(Eigen::Vector2d(2000, 2000)));
}

TEST(Terrain, RaysEndWhereTheyFirstMeetTheGround) {
  const Terrain hills = Terrain::Hills({.size_m = 200, .relief_m = 30, .roughness = 0.6});
  Random random(7);
  int hits = 0;
  for (int i = 0; i < 200; ++i) {
    const Eigen::Vector2d start_m{random.Uniform(-30, 30), random.Uniform(-30, 30)};
    const Eigen::Vector3d towards{random.Normal(1), random.Normal(1), random.Normal(0.2)};
    const Ray ray{{start_m.x(), start_m.y(), hills.HeightAt(start_m) + 2}, towards.normalized()};
    const auto clearance_m = [&](double range_m) {
      return ray.At(range_m).z() - hills.HeightAt(ray.At(range_m).head<2>());
    };
    const double range_m = hills.Cast(ray, 70);
    for (int step_m = 0; step_m < std::min(range_m, 70.0); ++step_m) {
      ASSERT_GT(clearance_m(step_m), 0) << "ray " << i;
    }
    if (range_m == kMiss) continue;
    EXPECT_NEAR(clearance_m(range_m), 0, 1e-6);
    ++hits;
  }
  EXPECT_GT(hits, 50);
}

TEST(Terrain, RaysPassThroughHolesInAGivenGrid) {
  HeightGrid grid{{{1000, 2000}, 2}, Grid<float>({-10, -10, 20, 20}, 5)};
  grid.heights_m(0, 0) = kHole;
  const World world{Terrain(grid)};
  EXPECT_EQ(RangeIn(world, {1001, 2001, 15}, {0, 0, -1}), kMiss);
  EXPECT_NEAR(RangeIn(world, {990, 1990, 15}, {0, 0, -1}), 10, 1e-9);
}

TEST(World, BuildingsTurnAndHaveGables) {
  World world(FlatTerrain(200));
  world.Add(Building{.centre_m = {30, 0}, .yaw_rad = Radians(90), .gable_m = 3});
  EXPECT_NEAR(RangeIn(world, {0, 0, 2}, {1, 0, 0}), 25, 1e-9);
  EXPECT_NEAR(RangeIn(world, {30, -50, 2}, {0, 1, 0}), 40, 1e-9);
  EXPECT_NEAR(RangeIn(world, {30, 9, 20}, {0, 0, -1}), 9, 1e-9);
  EXPECT_NEAR(RangeIn(world, {32.5, 9, 20}, {0, 0, -1}), 10.5, 1e-9);
  EXPECT_EQ(RangeIn(world, {0, 0, 12}, {1, 0, 0}), kMiss);
}

TEST(World, TheNearestObjectHidesTheRestAndCopiesAreIndependent) {
  World before(FlatTerrain(200));
  before.Add(Tree{.centre_m = {40, 0}});
  World after = before;
  after.Add(Wall{.from_m = {10, -20}, .to_m = {10, 20}});
  EXPECT_NEAR(RangeIn(before, {0, 0, 2}, {1, 0, 0}), 39.8, 1e-9);
  EXPECT_NEAR(RangeIn(after, {0, 0, 2}, {1, 0, 0}), 9.75, 1e-9);
}

TEST(World, CrownsLetThroughTheShareThatTheirDepthImplies) {
  World world(FlatTerrain(96));
  world.Add(Tree{.crown_radius_m = 2, .trunk_radius_m = 0.01, .mean_free_path_m = 4});
  Random random(3);
  constexpr int kRays = 4000;
  double through = 0;
  for (int i = 0; i < kRays; ++i) {
    if (world.Cast({{-20, 0.02, 8}, {1, 0, 0}}, 100, random) == kMiss) through += 1.0 / kRays;
  }
  EXPECT_NEAR(through, std::exp(-1), 0.03);
}

}  // namespace
}  // namespace terrafix

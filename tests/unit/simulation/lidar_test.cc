#include "tools/simulation/lidar.h"

#include <gtest/gtest.h>

#include <cmath>

#include "support/plain_worlds.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

constexpr Lidar kExactLidar{.rows = 8, .columns = 64, .noise_m = 0};

TEST(Lidar, TheSeedDecidesTheScan) {
  const auto scan = [](uint64_t site_seed, uint64_t scan_seed) {
    const Site site = GenerateSite({.size_m = 100, .seed = site_seed});
    const Pose pose = Route(site.world.terrain(), site.loop_m).PoseAt(0);
    return ScanAtRest(site.world, {.rows = 8, .columns = 64}, pose, scan_seed).points_m;
  };
  EXPECT_TRUE(scan(1, 1) == scan(1, 1));
  EXPECT_FALSE(scan(1, 1) == scan(1, 2));
  EXPECT_FALSE(scan(1, 1) == scan(2, 1));
}

TEST(Lidar, KeepsToItsViewAndRange) {
  const World world(FlatTerrain(400));
  const Lidar lidar{.columns = 64, .horizontal_view_deg = 70, .max_range_m = 30, .noise_m = 0};
  const Scan scan = ScanAtRest(world, lidar, PoseOnGround(world.terrain(), {5, 5}, 1, 4), 1);
  ASSERT_FALSE(scan.points_m.empty());
  EXPECT_TRUE(scan.times_s.empty());
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    EXPECT_LE(std::abs(std::atan2(point_m.y(), point_m.x())), Radians(35));
    EXPECT_LE(point_m.norm(), 30);
    EXPECT_NEAR(point_m.z(), -4, 1e-4);
  }
}

TEST(Lidar, DustGivesReturnsFromAnEmptySky) {
  const Lidar lidar{.columns = 128, .lowest_deg = 1, .dust = 0.1};
  const Scan scan = ScanAtRest(World(FlatTerrain(100)), lidar,
                               MakePose({0, 0, 2}, Eigen::Matrix3d::Identity()), 1);
  EXPECT_NEAR(static_cast<double>(scan.points_m.size()) / (32 * 128), 0.1, 0.02);
}

TEST(Lidar, PointTimesUndoTheMotion) {
  const World world(Terrain::Hills({.size_m = 200}));
  const Route route(world.terrain(), {{-20, 0}, {0, 0}, {10, 20}}, {.speed_m_per_s = 10});
  const Scan scan = ScanInMotion(world, kExactLidar, route, 2, 1);
  ASSERT_GT(scan.points_m.size(), 100);
  ASSERT_EQ(scan.times_s.size(), scan.points_m.size());
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    const Eigen::Vector3d point_m =
        route.PoseAt(scan.stamp_s + scan.times_s[i]) * scan.points_m[i].cast<double>();
    EXPECT_NEAR(point_m.z(), world.terrain().HeightAt(point_m.head<2>()), 1e-3);
  }
}

TEST(Route, AVehicleTiltsWithTheGround) {
  HeightGrid ramp{{}, Grid<float>({0, 0, 20, 20}, 0)};
  ForEachCell(ramp.heights_m.box(),
              [&](int x, int y) { ramp.heights_m(x, y) = 0.25F * static_cast<float>(x); });
  const Pose uphill = PoseOnGround(Terrain(ramp), {10, 10}, 0);
  EXPECT_TRUE(AnglesOf(uphill.linear()).isApprox(Eigen::Vector3d(0, -std::atan(0.25), 0)));
}

TEST(Route, TheLoopOfASiteIsClosedAndClear) {
  const Site site = GenerateSite({.size_m = 150});
  const Route route(site.world.terrain(), site.loop_m);
  EXPECT_TRUE(route.PoseAt(-1).isApprox(route.PoseAt(route.duration_s() - 1), 1e-6));
  Random random(1);
  for (int second = 0; second < route.duration_s(); ++second) {
    const Eigen::Vector3d here_m = route.PoseAt(second).translation();
    const Eigen::Vector3d step_m = route.PoseAt(second + 1).translation() - here_m;
    EXPECT_NEAR(step_m.head<2>().norm(), Vehicle().speed_m_per_s, 0.5);
    EXPECT_EQ(site.world.Cast({here_m, step_m.normalized()}, step_m.norm(), random), kMiss);
  }
}

}  // namespace
}  // namespace terrafix

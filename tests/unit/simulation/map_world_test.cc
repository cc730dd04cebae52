#include "tools/simulation/map_world.h"

#include <gtest/gtest.h>

#include <cmath>

#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

// The share of level beams from the origin that end within 40 m, and their mean range.
std::pair<double, double> BeamsTowards(const World& world, double x, double height_m) {
  constexpr int kBeams = 200;
  Random random(1);
  int hits = 0;
  double sum_m = 0;
  for (int i = 0; i < kBeams; ++i) {
    const Eigen::Vector3d from_m(0, random.Uniform(-2, 2), height_m + random.Uniform(-0.5, 0.5));
    const double range_m = world.Cast({from_m, {x, 0, 0}}, 40, random);
    if (range_m == kMiss) continue;
    ++hits;
    sum_m += range_m;
  }
  return {static_cast<double>(hits) / kBeams, sum_m / hits};
}

TEST(MapWorld, RoofsAreSolidAndFoliageIsPorous) {
  World original(FlatTerrain(80));
  original.Add(Building{.centre_m = {25, 0}});
  original.Add(Tree{.centre_m = {-20, 0}});
  const TemporaryStore store;
  const World world = Must(WorldAround(*store.AddSurvey(original), {0, 0}, 40));

  const auto [wall_share, wall_range_m] = BeamsTowards(world, 1, 2);
  EXPECT_EQ(wall_share, 1);
  EXPECT_NEAR(wall_range_m, 15, 0.6);
  EXPECT_EQ(BeamsTowards(world, 1, 10).first, 0) << "over the roof";
  EXPECT_EQ(BeamsTowards(world, -1, 2).first, 0) << "under the crown";
  const double crown_share = BeamsTowards(world, -1, 8).first;
  EXPECT_GT(crown_share, 0.3);
  EXPECT_LT(crown_share, 1);
}

TEST(MapWorld, StopsStandOnTheGroundBesideBuildings) {
  World original(FlatTerrain(80));
  original.Add(Building{.centre_m = {0, 0}, .length_m = 16, .width_m = 16});
  const TemporaryStore store;
  const std::vector<Pose> stops = Must(SpreadStops(*store.AddSurvey(original), 9, 1));
  ASSERT_EQ(stops.size(), 9);
  for (const Pose& stop : stops) {
    EXPECT_GT(stop.translation().head<2>().cwiseAbs().maxCoeff(), 8.5);
    EXPECT_NEAR(stop.translation().z(), Vehicle().sensor_height_m, 0.15);
  }
}

TEST(MapWorld, ADemCurvesAwayFromTheCentre) {
  const TemporaryStore store;
  const World world =
      Must(WorldAround(*store.AddDem(FlatTerrain(4000), {.cell_m = 40}), {0, 0}, 1600));
  EXPECT_NEAR(world.terrain().HeightAt({0, 0}), 0, 0.01);
  EXPECT_NEAR(world.terrain().HeightAt({1500, 0}), -0.177, 0.01);
}

TEST(Route, ACircleRepeatsWithoutASeam) {
  const Route route(Terrain::Hills({.size_m = 60, .relief_m = 3}), CircleAround({5, 5}, 4, true));
  for (const double time_s : {-0.1, 0.0, 1.7}) {
    EXPECT_LT(ChangeBetween(route(time_s), route(time_s + 3 * route.duration_s())).norm(), 1e-9);
  }
  EXPECT_NEAR(YawOf(route(0)), Radians(-90), Radians(2));
}

}  // namespace
}  // namespace terrafix

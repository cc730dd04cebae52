#include "tools/simulation/map_world.h"

#include <gtest/gtest.h>

#include <cmath>

#include "engine/geometry/sampling.h"
#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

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
  // In this seed's world, neither has been cleared away.
  const World world = Must(WorldAround(*store.AddSurvey(original), {0, 0}, 40, 2));

  const auto [wall_share, wall_range_m] = BeamsTowards(world, 1, 4);
  EXPECT_EQ(wall_share, 1);
  EXPECT_NEAR(wall_range_m, 15, 1);
  EXPECT_EQ(BeamsTowards(world, 1, 10).first, 0) << "over the roof";
  const double crown_share = BeamsTowards(world, -1, 8).first;
  const double hidden_share = BeamsTowards(world, -1, 3).first;
  EXPECT_GT(hidden_share, 0) << "the survey shows nothing under the crown, but something is there";
  EXPECT_LT(hidden_share, crown_share);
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
    EXPECT_NEAR(stop.translation().z(), Vehicle().sensor_height_m, 0.2);
  }
}

TEST(MapWorld, ADemCurvesAwayFromTheCentre) {
  const MapPointer map = TemporaryStore().AddDem(FlatTerrain(4000), {.cell_m = 40});
  const auto height_seen_from = [&](const Eigen::Vector2d& centre_m) {
    return Must(WorldAround(*map, centre_m, 1600, 1)).terrain().HeightAt({1500, 0});
  };
  EXPECT_NEAR(height_seen_from({0, 0}) - height_seen_from({1500, 0}), -0.177, 0.01);
}

// The standard deviation of the range to a long straight wall, along it and over several worlds.
double WallScatterM(double points_per_m2) {
  World original(FlatTerrain(100));
  original.Add(Building{.centre_m = {0, 20}, .length_m = 80, .width_m = 20});
  const MapPointer map = TemporaryStore().AddSurvey(original, {.points_per_m2 = points_per_m2});
  Random random(1);
  std::vector<double> errors_m;
  for (uint64_t seed = 1; seed <= 4; ++seed) {
    const World world = Must(WorldAround(*map, {0, 0}, 45, seed));
    for (int x_m = -35; x_m <= 35; ++x_m) {
      const Ray ray{Eigen::Vector3d(x_m, 0, 4), Eigen::Vector3d::UnitY()};
      errors_m.push_back(std::abs(world.Cast(ray, 40, random) - 10));
    }
  }
  return Quantile(errors_m, 0.68);
}

TEST(MapWorld, WallsAreAsUncertainAsTheSurveyIsSparse) {
  const double dense_m = WallScatterM(10);
  EXPECT_LT(dense_m, 0.6);
  const double sparse_m = WallScatterM(0.6);
  EXPECT_GT(sparse_m, std::max(0.8, 2 * dense_m));
  EXPECT_LT(sparse_m, 2.5);
}

TEST(MapWorld, ADemsNoiseIsNotInTheWorldButItsHillsAre) {
  // The RMS of a cell's step to the next: in the DEM, and in its difference from the world.
  const auto steps_m = [](const Terrain& terrain) {
    const DemOptions options{.cell_m = 10, .noise_m = 1};
    const HeightGrid dem = SampleDem(terrain, options);
    const World world =
        Must(WorldAround(*TemporaryStore().AddDem(terrain, options), {0, 0}, 500, 7));
    const auto misfit_m = [&](int x, int y) {
      return dem.heights_m(x, y) - world.terrain().HeightAt(dem.frame.CentreOf(x, y));
    };
    const CellBox inner = dem.heights_m.box().Grown(-10);
    Eigen::Array2d sums_m2 = Eigen::Array2d::Zero();
    ForEachCell(inner, [&](int x, int y) {
      sums_m2 += Eigen::Array2d(dem.heights_m(x + 1, y) - dem.heights_m(x, y),
                                misfit_m(x + 1, y) - misfit_m(x, y))
                     .square();
    });
    return Eigen::Array2d((sums_m2 / inner.area()).sqrt());
  };
  const Eigen::Array2d plain_m = steps_m(FlatTerrain(1000));
  EXPECT_GT(plain_m[1], plain_m[0]);
  const Eigen::Array2d hills_m = steps_m(Terrain::Hills({.size_m = 1000, .relief_m = 200}));
  EXPECT_LT(hills_m[1], hills_m[0] / 3);
}

TEST(MapWorld, VehiclesAreParkedOnASurveyButNotOnTheSensor) {
  const MapPointer map = TemporaryStore().AddSurvey(World(FlatTerrain(120)), {.points_per_m2 = 4});
  const World world = Must(WorldAround(*map, {0, 0}, 50, 1));
  ASSERT_GE(world.buildings().size(), 4);
  const Eigen::Vector2d bay_m = world.buildings().front().centre_m;
  EXPECT_FALSE(world.HasRoomAt(bay_m, 1));
  EXPECT_TRUE(Must(WorldAround(*map, bay_m, 50, 1)).HasRoomAt(bay_m, 1));
}

TEST(MapWorld, AStopHasRoomInTheWorldThatIsScannedFromIt) {
  const MapPointer map = TemporaryStore().AddSurvey(GenerateSite({.size_m = 120}).world);
  const std::vector<Pose> stops = Must(SpreadStops(*map, 16, 3));
  ASSERT_GE(stops.size(), 12);
  for (const Pose& stop : stops) {
    const Eigen::Vector2d at_m =
        (stop * Eigen::Vector3d(0, 0, -Vehicle().sensor_height_m)).head<2>();
    const World world = Must(WorldAround(*map, at_m, 30, 3));
    EXPECT_TRUE(world.HasRoomAt(at_m, 1.25));
    EXPECT_LT(ChangeBetween(stop, PoseOnGround(world.terrain(), at_m, YawOf(stop))).norm(), 0.02);
  }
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

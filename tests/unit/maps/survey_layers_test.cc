// What ingest derives from a survey, against the world that was surveyed.

#include <set>

#include "engine/geometry/sampling.h"
#include "engine/map/ground.h"
#include "engine/map/surfel_tile.h"
#include "engine/map/tiling.h"
#include "map_files.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

constexpr float kVoxelM = 0.5;
// The origin, where these worlds have their objects, is a corner of four tiles.
constexpr CellBox kMiddle{-30, -30, 60, 60};

Terrain Incline(double slope) {
  HeightGrid grid{{{-120, -120}, 120}, Grid<float>({0, 0, 2, 2}, 0)};
  grid.heights_m(1, 0) = grid.heights_m(1, 1) = static_cast<float>(120 * slope);
  return Terrain(grid);
}

std::vector<double> GroundErrorsOf(const World& world) {
  const MapPointer map = TemporaryStore().AddSurvey(world, {.points_per_m2 = 6});
  const RasterView<float> ground_m = Must(map->layer().ViewGround(kMiddle));
  std::vector<double> errors_m;
  ForEachCell(kMiddle, [&](int x, int y) {
    const double error_m =
        ground_m(x, y) - world.terrain().HeightAt(map->layer().record().grid.CentreOf(x, y));
    errors_m.push_back(std::isnan(error_m) ? INFINITY : std::abs(error_m));
  });
  return errors_m;
}

// Upright planes around the origin, in the world's frame.
std::vector<Surfel> WallsOf(const World& world) {
  const MapPointer map = TemporaryStore().AddSurvey(world);
  std::vector<Surfel> walls;
  ForEachCell(kMiddle.Coarsened(kSurfelTileCells), [&](int x, int y) {
    const auto tile = SurfelTileAt(*map, x, y);
    for (Surfel surfel : tile->surfels()) {
      surfel.position_m[0] += static_cast<float>(x * kSurfelTileVoxels) * kVoxelM;
      surfel.position_m[1] += static_cast<float>(y * kSurfelTileVoxels) * kVoxelM;
      if (surfel.is_planar() && surfel.normal[2] == 0) walls.push_back(surfel);
    }
  });
  return walls;
}

TEST(Ground, FollowsASlopeOfAnySteepness) {
  for (const double slope : {0.0, 0.3, 1.0}) {
    // A cell's lowest return lies at its downhill edge.
    EXPECT_LT(Quantile(GroundErrorsOf(World(Incline(slope))), 1), 0.15 + slope / 2) << slope;
  }
}

TEST(Ground, RunsOnUnderAWoodOnAHill) {
  World world(Terrain::Hills({.size_m = 120, .relief_m = 12, .wavelength_m = 80}));
  ForEachCell({-4, -4, 9, 9}, [&](int x, int y) { world.Add(Tree{.centre_m = {6 * x, 6 * y}}); });
  const std::vector<double> errors_m = GroundErrorsOf(world);
  EXPECT_LT(Quantile(errors_m, 0.95), 0.3);
  EXPECT_LT(Quantile(errors_m, 1), 1);
}

TEST(Ground, RunsOnUnderABuildingOnASlope) {
  World world(Incline(0.1));
  world.Add(Building{.length_m = 40, .width_m = 25, .yaw_rad = 0.5, .gable_m = 3});
  const std::vector<double> errors_m = GroundErrorsOf(world);
  // The building covers 28% of these cells. The ground that it hides can only be guessed, but the
  // guess must be well below the eaves, which are 6 m up at their lowest.
  EXPECT_LT(Quantile(errors_m, 0.72), 0.15);
  EXPECT_LT(Quantile(errors_m, 1), 3);
}

TEST(Ground, IgnoresAnEchoAndInventsNothingFromNothing) {
  Grid<float> lowest_m(kMiddle, 7);
  lowest_m(0, 0) = -20;
  EXPECT_EQ(FindGround(lowest_m, 1)(0, 0), 7);
  EXPECT_TRUE(std::isnan(FindGround(Grid<float>(kMiddle, kHole), 1)(0, 0)));
}

TEST(Occupancy, MarksTheBandsInWhichSomethingStands) {
  World world(FlatTerrain(64));
  world.Add(Building{.height_m = 8});
  const MapPointer map = TemporaryStore().AddSurvey(world);
  const RasterView<uint8_t> occupancy = Must(map->layer().ViewOccupancy(kMiddle));
  EXPECT_EQ(occupancy(0, 0), BitOf(BandAt(8)));
  EXPECT_EQ(occupancy(20, 20), BitOf(kGroundBand));
  EXPECT_NEAR(HeightOfCell(*map, 0), 8, 0.1);
}

TEST(Walls, LieAtTheTrueWallsAllRoundAndFaceOutwards) {
  for (const Building& building :
       {Building{.centre_m = {0.2, 0.1}}, Building{.yaw_rad = 0.5, .gable_m = 3}}) {
    World world(FlatTerrain(64));
    world.Add(building);
    const Eigen::Rotation2Dd to_building(-building.yaw_rad);
    std::vector<double> distances_m;
    std::vector<double> cosines;
    std::set<std::pair<int, long>> metres_of_wall;
    double bias_m = 0;
    for (const Surfel& wall : WallsOf(world)) {
      const Eigen::Vector2d at_m =
          to_building * (wall.position().head<2>().cast<double>() - building.centre_m);
      const Eigen::Vector2d half_m(building.length_m / 2, building.width_m / 2);
      int axis = 0;
      const double outside_m = (at_m.cwiseAbs() - half_m).maxCoeff(&axis);
      const Eigen::Vector2d normal = to_building * Eigen::Vector2d(wall.normal[0], wall.normal[1]);
      bias_m += outside_m;
      distances_m.push_back(std::abs(outside_m));
      cosines.push_back(normal.normalized()[axis] * std::copysign(1, at_m[axis]));
      metres_of_wall.emplace(2 * axis + (at_m[axis] > 0 ? 1 : 0), std::lround(at_m[1 - axis]));
    }
    ASSERT_GT(metres_of_wall.size(), 0.9 * 2 * (building.length_m + building.width_m));
    EXPECT_NEAR(bias_m / static_cast<double>(distances_m.size()), 0, 0.06);
    EXPECT_LT(Quantile(distances_m, 0.9), 0.25);
    EXPECT_LT(Quantile(distances_m, 1), 0.6);
    EXPECT_GT(Quantile(cosines, 0.2), 0.9);
  }
}

TEST(Walls, DoNotHangFromCars) {
  World world(FlatTerrain(64));
  world.Add(Building{.length_m = 5, .width_m = 2, .height_m = 1.6});
  // Inferred walls have their surfels exactly halfway up each voxel.
  for (const Surfel& wall : WallsOf(world)) EXPECT_NE(wall.position_m[2], 2.5F * kVoxelM);
}

TEST(Walls, HardlyEverHangFromCrowns) {
  World world(FlatTerrain(64));
  constexpr CellBox kTrees{-2, -2, 5, 5};
  ForEachCell(kTrees, [&](int x, int y) { world.Add(Tree{.centre_m = {10 * x, 10 * y}}); });
  // A wall all round one crown would take over 40 columns.
  const auto columns = std::ranges::count_if(
      WallsOf(world), [](const Surfel& wall) { return wall.position_m[2] == 4.5F * kVoxelM; });
  EXPECT_LT(columns, kTrees.area());
}

TEST(SurfelLookUp, AgreesWithBruteForceOnBothSidesOfTileBorders) {
  Random random(1);
  std::vector<Surfel> surfels(40);
  for (Surfel& surfel : surfels) {
    for (float& value_m : surfel.position_m) value_m = static_cast<float>(random.Uniform(-3, 3));
  }
  const auto sorted = SortIntoTiles(surfels, {-1, -1, 2, 2}, kVoxelM);
  ForEachCell(sorted.box(), [&](int tile_x, int tile_y) {
    const SurfelTile tile(sorted(tile_x, tile_y), kVoxelM);
    const CellBox columns = CellBox{tile_x, tile_y, 1, 1}.Refined(kSurfelTileVoxels);
    ForEachCell(columns.Intersection({-9, -9, 18, 18}), [&](int x, int y) {
      for (int z = -9; z < 9; ++z) {
        // In voxels, from this voxel's centre.
        const auto offset_of = [&](const Surfel& surfel, int from_x, int from_y) {
          return std::array{surfel.position_m[0] / kVoxelM - (from_x + 0.5),
                            surfel.position_m[1] / kVoxelM - (from_y + 0.5),
                            surfel.position_m[2] / kVoxelM - (z + 0.5)};
        };
        double nearest = INFINITY;
        for (const Surfel& surfel : surfels) {
          const auto [u, v, w] = offset_of(surfel, x, y);
          if (std::max({std::abs(u), std::abs(v), std::abs(w)}) < SurfelTile::kReachVoxels + 0.5) {
            nearest = std::min(nearest, std::hypot(u, v, w));
          }
        }
        const Surfel* found = tile.NearestTo(x - columns.x, y - columns.y, z);
        ASSERT_EQ(found != nullptr, std::isfinite(nearest));
        if (found == nullptr) continue;
        const auto [u, v, w] = offset_of(*found, x - columns.x, y - columns.y);
        EXPECT_NEAR(std::hypot(u, v, w), nearest, 1e-4);
      }
    });
  });
}

}  // namespace
}  // namespace terrafix

#include "tools/simulation/map_world.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/status_macros.h"
#include "engine/map/surfel_tile.h"
#include "geodata/store/map.h"
#include "tools/simulation/imagined_cover.h"
#include "tools/simulation/imagined_ground.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

constexpr double kSteepestDrivableDeg = 20;
constexpr double kVehicleHalfWidthM = 1.25;
// How far a stop may move in search of drivable ground.
constexpr int kStopReachCells = 24;
// What is imagined at a place depends on the map about this far around it.
constexpr int kContextCells = 8;

absl::StatusOr<HeightGrid> ReadSeenGround(const Map& map, const CellBox& cells) {
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m, map.layer().ViewGround(cells));
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> top_m, map.layer().ViewTop(cells));
  HeightGrid ground{map.layer().info().grid, ground_m.Copy()};
  ForEachCell(cells, [&](int x, int y) {
    // A survey's ground is filled in where nothing was seen, as on water and past its edge.
    if (std::isnan(top_m(x, y))) ground.heights_m(x, y) = kHole;
  });
  return ground;
}

absl::StatusOr<std::vector<SurveyPoint>> ReadSurveyPoints(const Map& map, const CellBox& cells) {
  std::vector<SurveyPoint> points;
  TERRAFIX_ASSIGN_OR_RETURN(const Tiles<SurfelTile> tiles, map.layer().ViewSurfels(cells));
  ForEachCell(tiles.box(), [&](int x, int y) {
    if (tiles(x, y) == nullptr) return;
    const Eigen::AlignedBox2d tile_m =
        map.layer().info().grid.AreaOf(CellBox{x, y, 1, 1}.Refined(kSurfelTileCells));
    for (const Surfel& surfel : tiles(x, y)->surfels()) {
      // The map only infers its walls. The world's follow from the roofs.
      if (surfel.is_planar() && surfel.normal[2] == 0) continue;
      Eigen::Vector3d position_m = surfel.position().cast<double>();
      position_m.head<2>() += tile_m.min();
      if (tile_m.contains(position_m.head<2>())) points.push_back({position_m, surfel.is_planar()});
    }
  });
  return points;
}

struct Lattice {
  std::vector<Eigen::Vector2d> points_m;
  double spacing_m;
};

// About `count` points, all on the map's data.
absl::StatusOr<Lattice> LatticeOver(const Map& map, int count) {
  const Eigen::AlignedBox2d area_m = FromAbove(map.layer().info().bounds_m);
  TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid overview, map.layer().ReadTopToDraw(area_m));
  const auto filled = std::ranges::count_if(overview.heights_m.values(),
                                            [](float height_m) { return !std::isnan(height_m); });
  const double spacing_m =
      overview.frame.cell_m * std::max(1.0, std::sqrt(static_cast<double>(filled) / count));
  const Eigen::Array2d across = (area_m.sizes() / spacing_m).array().round().max(1);
  std::vector<Eigen::Vector2d> points_m;
  // From the north, as a picture is read.
  ForEachCell(
      {0, 0, static_cast<int>(across.x()), static_cast<int>(across.y())}, [&](int x, int y) {
        const Eigen::Array2d share = Eigen::Array2d(x + 0.5, across.y() - y - 0.5) / across;
        const Eigen::Vector2d point_m = area_m.min().array() + share * area_m.sizes().array();
        const Eigen::Vector2i cell = overview.frame.CellAt(point_m);
        if (!std::isnan(overview.heights_m.ValueOr(cell.x(), cell.y(), kHole))) {
          points_m.push_back(point_m);
        }
      });
  return Lattice{points_m, spacing_m};
}

std::optional<Pose> NearestDrivable(const World& world, const Eigen::Vector2d& wanted_m,
                                    double reach_m, double yaw_rad) {
  const double step_m = 2 * world.terrain().cell_m();  // a cell of the map
  std::optional<Pose> nearest;
  double nearest_m = reach_m;
  ForEachCell(CellBox{0, 0, 1, 1}.Grown(static_cast<int>(reach_m / step_m)), [&](int x, int y) {
    const Eigen::Vector2d offset_m = step_m * Eigen::Vector2d(x, y);
    const Eigen::Vector2d at_m = wanted_m + offset_m;
    if (offset_m.norm() >= nearest_m) return;
    const Pose pose = PoseOnGround(world.terrain(), at_m, yaw_rad);
    if (!pose.matrix().allFinite() || pose(2, 2) < std::cos(Radians(kSteepestDrivableDeg))) return;
    if (!world.HasRoomAt(at_m, kVehicleHalfWidthM)) return;
    nearest = pose;
    nearest_m = offset_m.norm();
  });
  return nearest;
}

}  // namespace

absl::StatusOr<World> WorldAround(const Map& map, const Eigen::Vector2d& centre_m, double reach_m,
                                  uint64_t seed) {
  const LayerInfo& layer = map.layer().info();
  const Eigen::Vector2d corner_m = Eigen::Vector2d::Constant(reach_m);
  const CellBox cells =
      layer.grid.CellsOver({centre_m - corner_m, centre_m + corner_m}).Grown(kContextCells);
  TERRAFIX_ASSIGN_OR_RETURN(HeightGrid mapped, ReadSeenGround(map, cells));
  HeightGrid ground = ImagineGround(mapped, layer, seed);
  ForEachCell(ground.heights_m.box(), [&](int x, int y) {
    ground.heights_m(x, y) -=
        static_cast<float>((ground.frame.CentreOf(x, y) - centre_m).squaredNorm() /
                           (2 * map.georeference().body_radius_m()));
  });
  if (!layer.has_surfels) return World(Terrain(std::move(ground)));

  SurveyPatch survey{.ground = std::move(mapped), .spacing_m = map.layer().record().spacing_m};
  TERRAFIX_ASSIGN_OR_RETURN(survey.points, ReadSurveyPoints(map, cells));
  Cover cover = ImagineCover(survey, ground, layer, seed);
  World world(Terrain(std::move(ground)), std::move(cover));
  ParkVehicles(centre_m, seed, world);
  return world;
}

absl::StatusOr<std::vector<Pose>> SpreadStops(const Map& map, int count, uint64_t seed) {
  TERRAFIX_ASSIGN_OR_RETURN(const Lattice lattice, LatticeOver(map, count));
  const double reach_m =
      std::min(lattice.spacing_m / 2, kStopReachCells * map.layer().info().grid.cell_m);
  Random random(seed);
  std::vector<Pose> stops;
  for (const Eigen::Vector2d& wanted_m : lattice.points_m) {
    TERRAFIX_ASSIGN_OR_RETURN(const World world,
                              WorldAround(map, wanted_m, reach_m + 2 * kVehicleHalfWidthM, seed));
    const double yaw_rad = random.Heading();
    if (const auto stop = NearestDrivable(world, wanted_m, reach_m, yaw_rad))
      stops.push_back(*stop);
  }
  return stops;
}

}  // namespace terrafix

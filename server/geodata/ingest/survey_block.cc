#include <cmath>

#include "engine/geometry/voxel_means.h"
#include "engine/map/ground.h"
#include "engine/map/surfel_tile.h"
#include "engine/map/tiling.h"
#include "geodata/format/raster_tile.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/ingest/walls.h"

namespace terrafix {
namespace {

// The cells of a block, counted from its own low corner like all positions in this file.
constexpr CellBox kBlock{0, 0, kRasterTileCells, kRasterTileCells};
// Surfels this far past a tile's border belong to it too, and they need their neighbours.
constexpr int kSurfelBorderCells = SurfelTile::kReachVoxels / kVoxelsPerCell;
constexpr int kPointBorderCells =
    kSurfelBorderCells + (kSurfelNeighbourhoodVoxels + kWallNeighbourhoodVoxels) / kVoxelsPerCell +
    1;

struct BlockPoints {
  Cloud thinned_m;
  Grid<float> lowest_m;
};

Eigen::Vector2i CellOfPoint(const Eigen::Vector3f& point_m, float cell_m) {
  return (point_m.head<2>() / cell_m).array().floor().cast<int>();
}

absl::StatusOr<BlockPoints> ReadBlockPoints(const PointSpill& points, const GridFrame& frame) {
  const auto cell_m = static_cast<float>(frame.cell_m);
  VoxelMeans thinned(cell_m / kVoxelsPerCell);
  Grid<float> lowest_m(kBlock.Grown(kGroundReachCells), kHole);
  const auto add = [&](const Eigen::Vector2d& origin_m, const Cloud& points_m) {
    Eigen::Vector3f shift_m = Eigen::Vector3f::Zero();
    shift_m.head<2>() = (origin_m - frame.origin_m).cast<float>();
    for (const Eigen::Vector3f& point_m : points_m) {
      const Eigen::Vector2i cell = CellOfPoint(point_m + shift_m, cell_m);
      if (!lowest_m.box().Contains(cell.x(), cell.y())) continue;
      float& low_m = lowest_m(cell.x(), cell.y());
      if (!(low_m < point_m.z())) low_m = point_m.z();
      if (kBlock.Grown(kPointBorderCells).Contains(cell.x(), cell.y())) {
        thinned.Add(point_m + shift_m);
      }
    }
  };
  TERRAFIX_RETURN_IF_ERROR(points.Read(frame.AreaOf(lowest_m.box()), add));
  return BlockPoints{thinned.means(), std::move(lowest_m)};
}

std::vector<float> HeightsAbove(const Grid<float>& ground_m, std::span<const Surfel> surfels,
                                float cell_m) {
  std::vector<float> heights_m;
  heights_m.reserve(surfels.size());
  for (const Surfel& surfel : surfels) {
    const Eigen::Vector2i cell = CellOfPoint(surfel.position(), cell_m);
    heights_m.push_back(surfel.position_m[2] - ground_m(cell.x(), cell.y()));
  }
  return heights_m;
}

absl::Status AddSurfelTiles(MapBuilder& map, const CellBox& cells,
                            std::span<const Surfel> surfels) {
  const CellBox tiles = kBlock.Coarsened(kSurfelTileCells);
  const auto sorted = SortIntoTiles(surfels, tiles, static_cast<float>(VoxelSizeOf(map.info.grid)));
  const CellBox first = cells.Coarsened(kSurfelTileCells);
  absl::Status status;
  ForEachCell(tiles, [&](int x, int y) {
    if (sorted(x, y).empty()) return;
    status.Update(map.file.Add({TileKind::kSurfels, first.x + x, first.y + y},
                               std::as_bytes(std::span(sorted(x, y)))));
  });
  return status;
}

absl::Status AddRasterTiles(MapBuilder& map, const CellBox& cells, std::span<const Surfel> surfels,
                            const Grid<float>& block_ground_m) {
  Grid<float> top_m(cells, kHole);
  Grid<float> ground_m(cells, kHole);
  Grid<uint8_t> occupancy(cells, 0);
  ForEachCell(kBlock,
              [&](int x, int y) { ground_m(cells.x + x, cells.y + y) = block_ground_m(x, y); });
  bool is_empty = true;
  for (const Surfel& surfel : surfels) {
    const Eigen::Vector2i cell =
        CellOfPoint(surfel.position(), static_cast<float>(map.info.grid.cell_m));
    if (!kBlock.Contains(cell.x(), cell.y())) continue;
    const int x = cells.x + cell.x();
    const int y = cells.y + cell.y();
    top_m(x, y) = std::fmax(top_m(x, y), surfel.position_m[2]);
    occupancy(x, y) |= BitOf(BandAt(surfel.position_m[2] - ground_m(x, y)));
    is_empty = false;
  }
  if (is_empty) return absl::OkStatus();
  const CellBox tile = cells.Coarsened(kRasterTileCells);
  TERRAFIX_RETURN_IF_ERROR(map.AddSurface(tile.x, tile.y, top_m));
  TERRAFIX_RETURN_IF_ERROR(AddRaster(map.file, {TileKind::kGround, tile.x, tile.y}, ground_m));
  return AddRaster(map.file, {TileKind::kOccupancy, tile.x, tile.y}, occupancy);
}

}  // namespace

absl::Status AddSurveyBlock(MapBuilder& map, const PointSpill& points, int tile_x, int tile_y) {
  const CellBox cells = CellsOfRasterTile(tile_x, tile_y);
  const GridFrame frame{map.info.grid.AreaOf(cells).min(), map.info.grid.cell_m};
  TERRAFIX_ASSIGN_OR_RETURN(BlockPoints block, ReadBlockPoints(points, frame));
  const auto cell_m = static_cast<float>(frame.cell_m);
  std::vector<Surfel> surfels =
      FitSurfels(block.thinned_m, cell_m / kVoxelsPerCell, Lines::kKeepAsLoose);
  if (surfels.empty()) return absl::OkStatus();
  const Grid<float> ground_m = FindGround(std::move(block.lowest_m), cell_m);
  const std::vector<Surfel> walls =
      InferWalls(surfels, HeightsAbove(ground_m, surfels, cell_m), cell_m / kVoxelsPerCell);
  surfels.insert(surfels.end(), walls.begin(), walls.end());
  TERRAFIX_RETURN_IF_ERROR(AddSurfelTiles(map, cells, surfels));
  return AddRasterTiles(map, cells, surfels, ground_m);
}

}  // namespace terrafix

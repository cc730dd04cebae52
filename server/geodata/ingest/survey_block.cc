#include <cmath>

#include "engine/geometry/voxel_means.h"
#include "engine/map/ground.h"
#include "engine/map/surfel_tile.h"
#include "engine/map/tiling.h"
#include "geodata/format/raster_tile.h"
#include "geodata/ingest/crowns.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/ingest/stepped_walls.h"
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
static_assert(kPointBorderCells >=
              kSurfelBorderCells + kTopsNeighbourhoodVoxels / kVoxelsPerCell + 2);
constexpr CellBox kPointCells{-kPointBorderCells, -kPointBorderCells,
                              kRasterTileCells + 2 * kPointBorderCells,
                              kRasterTileCells + 2 * kPointBorderCells};

struct BlockPoints {
  Cloud thinned_m;
  Grid<float> lowest_m;
  Tops tops_m;
};

Eigen::Vector2i CellOfPoint(const Eigen::Vector3f& point_m, float cell_m) {
  return (point_m.head<2>() / cell_m).array().floor().cast<int>();
}

absl::StatusOr<BlockPoints> ReadBlockPoints(const PointSpill& points, const GridFrame& frame) {
  const auto cell_m = static_cast<float>(frame.cell_m);
  VoxelMeans thinned(cell_m / kVoxelsPerCell);
  Grid<float> lowest_m(kBlock.Grown(kGroundReachCells), kHole);
  Grid<Eigen::Vector4d> sums(kPointCells.Refined(kVoxelsPerCell), Eigen::Vector4d::Zero());
  const auto add = [&](const Eigen::Vector2d& origin_m, const Cloud& points_m) {
    Eigen::Vector3f shift_m = Eigen::Vector3f::Zero();
    shift_m.head<2>() = (origin_m - frame.origin_m).cast<float>();
    for (const Eigen::Vector3f& point_m : points_m) {
      const Eigen::Vector2i cell = CellOfPoint(point_m + shift_m, cell_m);
      if (!lowest_m.box().Contains(cell.x(), cell.y())) continue;
      float& low_m = lowest_m(cell.x(), cell.y());
      if (!(low_m < point_m.z())) low_m = point_m.z();
      const Eigen::Vector2i column = CellOfPoint(point_m + shift_m, cell_m / kVoxelsPerCell);
      if (sums.box().Contains(column.x(), column.y())) {
        thinned.Add(point_m + shift_m);
        sums(column.x(), column.y()) += (point_m + shift_m).cast<double>().homogeneous();
      }
    }
  };
  TERRAFIX_RETURN_IF_ERROR(points.Read(frame.AreaOf(lowest_m.box()), add));
  Tops tops_m(sums.box(), Eigen::Vector3f::Constant(kHole));
  ForEachCell(sums.box(), [&](int x, int y) {
    if (sums(x, y).w() > 0) tops_m(x, y) = sums(x, y).hnormalized().cast<float>();
  });
  return BlockPoints{thinned.means(), std::move(lowest_m), std::move(tops_m)};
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
  const auto sorted =
      SortIntoTiles(surfels, tiles, static_cast<float>(VoxelSizeOf(map.layer.record.grid)));
  const CellBox first = cells.Coarsened(kSurfelTileCells);
  absl::Status status;
  ForEachCell(tiles, [&](int x, int y) {
    if (sorted(x, y).empty()) return;
    const absl::StatusOr<Block> block = map.writer.Add(std::as_bytes(std::span(sorted(x, y))));
    if (block.ok()) map.layer.tiles[{TileKind::kSurfels, first.x + x, first.y + y}] = *block;
    status.Update(block.status());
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
        CellOfPoint(surfel.position(), static_cast<float>(map.layer.record.grid.cell_m));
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
  TERRAFIX_RETURN_IF_ERROR(
      AddRaster(map.writer, {TileKind::kGround, tile.x, tile.y}, ground_m, map.layer.tiles));
  return AddRaster(map.writer, {TileKind::kOccupancy, tile.x, tile.y}, occupancy, map.layer.tiles);
}

// A terrain model stands in for the returns that a survey lacks beneath its cover. The ground is
// still sought among them, because many a terrain model has remains of buildings in it.
absl::Status LowerToTerrain(const TerrainModel& terrain, const GridFrame& frame,
                            Grid<float>& lowest_m) {
  // More than a regional model is off, and less than any roof or crown.
  constexpr float kLowestCoverM = 2;
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> terrain_m,
                            terrain.heights->ReadOn(frame, lowest_m.box()));
  ForEachCell(lowest_m.box(), [&](int x, int y) {
    if (!terrain.is_regional || lowest_m(x, y) > terrain_m(x, y) + kLowestCoverM)
      lowest_m(x, y) = std::fmin(lowest_m(x, y), terrain_m(x, y));
  });
  return absl::OkStatus();
}

// Adds the terrain as points beneath crowns, where the survey has not seen the ground itself.
absl::Status AddHiddenGround(DemReader& terrain, const GridFrame& frame,
                             const Grid<uint8_t>& is_crown, Cloud& thinned_m) {
  const GridFrame columns{.cell_m = VoxelSizeOf(frame)};
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> hidden_m,
                            terrain.ReadOn({frame.origin_m, columns.cell_m}, is_crown.box()));
  for (const Eigen::Vector3f& point_m : thinned_m) {
    const Eigen::Vector2i column = CellOfPoint(point_m, static_cast<float>(columns.cell_m));
    if (point_m.z() < hidden_m.ValueOr(column.x(), column.y(), kHole) + kBandTopsM[kGroundBand]) {
      hidden_m(column.x(), column.y()) = kHole;
    }
  }
  ForEachCell(hidden_m.box(), [&](int x, int y) {
    if (is_crown(x, y) == 0 || std::isnan(hidden_m(x, y))) return;
    const Eigen::Vector2f centre_m = columns.CentreOf(x, y).cast<float>();
    thinned_m.emplace_back(centre_m.x(), centre_m.y(), hidden_m(x, y));
  });
  return absl::OkStatus();
}

Grid<float> GroundOfColumns(const Grid<float>& ground_m) {
  Grid<float> columns_m(kPointCells.Refined(kVoxelsPerCell), kHole);
  ForEachCell(columns_m.box(), [&](int x, int y) {
    columns_m(x, y) = ground_m(FloorDivide(x, kVoxelsPerCell), FloorDivide(y, kVoxelsPerCell));
  });
  return columns_m;
}

// On a sparse survey the neighbours of a street's returns include its cars and hedges, and together
// they make no plane. So such returns are fitted again among the ground's alone.
std::vector<Surfel> FitGroundAndCover(const Cloud& thinned_m, const Grid<float>& ground_m,
                                      float voxel_m) {
  const auto is_on_ground = [&](const Eigen::Vector3f& point_m) {
    const Eigen::Vector2i cell = CellOfPoint(point_m, kVoxelsPerCell * voxel_m);
    return BandAt(point_m.z() - ground_m(cell.x(), cell.y())) == kGroundBand;
  };
  Cloud on_ground_m;
  std::vector<Surfel> surfels = FitSurfels(thinned_m, voxel_m, Lines::kKeepAsLoose);
  std::ranges::copy_if(thinned_m, std::back_inserter(on_ground_m), is_on_ground);
  const KdTree tree(on_ground_m);
  for (Surfel& surfel : surfels) {
    if (surfel.is_planar() || !is_on_ground(surfel.position())) continue;
    surfel = FitSurfel(on_ground_m, tree, surfel.position(), voxel_m, Lines::kKeepAsLoose)
                 .value_or(surfel);
  }
  return surfels;
}

std::vector<Surfel> SurfelsOfCloud(const Cloud& thinned_m, const Grid<float>& ground_m,
                                   float voxel_m) {
  std::vector<Surfel> surfels = FitGroundAndCover(thinned_m, ground_m, voxel_m);
  const std::vector<Surfel> walls =
      InferWalls(surfels, HeightsAbove(ground_m, surfels, kVoxelsPerCell * voxel_m), voxel_m);
  surfels.insert(surfels.end(), walls.begin(), walls.end());
  return surfels;
}

std::vector<Surfel> SurfelsOfSurfaceModel(const BlockPoints& block, const Grid<float>& ground_m,
                                          const Grid<uint8_t>& is_crown, float voxel_m) {
  std::vector<Surfel> surfels = FitSurfels(block.thinned_m, voxel_m, Lines::kKeepAsLoose);
  // A crown's smooth hull is the model's own making: a lidar sees leaves and branches there.
  const std::vector<float> heights_m = HeightsAbove(ground_m, surfels, kVoxelsPerCell * voxel_m);
  for (size_t i = 0; i < surfels.size(); ++i) {
    const Eigen::Vector2i column = CellOfPoint(surfels[i].position(), voxel_m);
    if (BandAt(heights_m[i]) != kGroundBand && is_crown.ValueOr(column.x(), column.y(), 0) != 0) {
      surfels[i] = {.position_m = surfels[i].position_m};
    }
  }
  const std::vector<Surfel> walls = FindSteppedWalls(block.tops_m, is_crown, voxel_m);
  surfels.insert(surfels.end(), walls.begin(), walls.end());
  return surfels;
}

}  // namespace

absl::Status AddSurveyBlock(MapBuilder& map, const PointSpill& points, const TerrainModel& terrain,
                            int tile_x, int tile_y) {
  const CellBox cells = CellsOfRasterTile(tile_x, tile_y);
  const GridFrame frame{map.layer.record.grid.AreaOf(cells).min(), map.layer.record.grid.cell_m};
  const auto voxel_m = static_cast<float>(VoxelSizeOf(frame));
  const bool is_surface_model = map.layer.record.source == MapSource::kDsm;
  TERRAFIX_ASSIGN_OR_RETURN(BlockPoints block, ReadBlockPoints(points, frame));
  if (block.thinned_m.empty()) return absl::OkStatus();

  if (terrain.heights) TERRAFIX_RETURN_IF_ERROR(LowerToTerrain(terrain, frame, block.lowest_m));
  const Grid<float> ground_m = FindGround(block.lowest_m, kVoxelsPerCell * voxel_m);
  Grid<uint8_t> is_crown;
  if (terrain.heights || is_surface_model) {
    is_crown = FindCrowns(block.tops_m, GroundOfColumns(ground_m), voxel_m);
  }
  if (terrain.heights) {
    TERRAFIX_RETURN_IF_ERROR(AddHiddenGround(*terrain.heights, frame, is_crown, block.thinned_m));
  }
  const std::vector<Surfel> surfels =
      is_surface_model ? SurfelsOfSurfaceModel(block, ground_m, is_crown, voxel_m)
                       : SurfelsOfCloud(block.thinned_m, ground_m, voxel_m);
  TERRAFIX_RETURN_IF_ERROR(AddSurfelTiles(map, cells, surfels));
  return AddRasterTiles(map, cells, surfels, ground_m);
}

}  // namespace terrafix

#include "geodata/ingest/survey_block.h"

#include <cmath>

#include "engine/geometry/column_index.h"
#include "engine/geometry/voxel_means.h"
#include "engine/map/ground.h"
#include "engine/map/surfel_tile.h"
#include "engine/map/tiling.h"
#include "geodata/format/raster_tile.h"
#include "geodata/ingest/crowns.h"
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

GridFrame FrameOf(const SurveyBlock& block) {
  return {block.grid.AreaOf(block.cells).min(), block.grid.cell_m};
}

Eigen::Vector2i CellOfPoint(const Eigen::Vector3f& point_m, float cell_m) {
  return {FloorToInt(point_m.x() / cell_m), FloorToInt(point_m.y() / cell_m)};
}

absl::StatusOr<BlockPoints> ReadBlockPoints(const PointSpill& points, const GridFrame& frame,
                                            bool needs_tops) {
  const auto voxel_m = static_cast<float>(VoxelSizeOf(frame));
  const CellBox columns = kPointCells.Refined(kVoxelsPerCell);
  VoxelMeans thinned(voxel_m);
  Grid<float> lowest_m(kBlock.Grown(kGroundReachCells), INFINITY);
  Grid<Eigen::Vector4d> sums(needs_tops ? columns : CellBox(), Eigen::Vector4d::Zero());
  const auto add = [&](const Eigen::Vector2d& origin_m, const Cloud& points_m) {
    const Eigen::Vector2f shift_m = (origin_m - frame.origin_m).cast<float>();
    for (const Eigen::Vector3f& spilled_m : points_m) {
      const Eigen::Vector3f point_m(spilled_m.x() + shift_m.x(), spilled_m.y() + shift_m.y(),
                                    spilled_m.z());
      const Eigen::Vector2i column = CellOfPoint(point_m, voxel_m);
      const int x = FloorDivide(column.x(), kVoxelsPerCell);
      const int y = FloorDivide(column.y(), kVoxelsPerCell);
      if (!lowest_m.box().Contains(x, y)) continue;
      lowest_m(x, y) = std::min(point_m.z(), lowest_m(x, y));
      if (!columns.Contains(column.x(), column.y())) continue;
      thinned.Add(point_m);
      if (needs_tops) sums(column.x(), column.y()) += point_m.cast<double>().homogeneous();
    }
  };
  // The high edges belong to the next cells, and often to the next buckets.
  constexpr double kHairM = 1e-6;
  Eigen::AlignedBox2d area_m = frame.AreaOf(lowest_m.box());
  area_m.max().array() -= kHairM;
  TERRAFIX_RETURN_IF_ERROR(points.Read(area_m, add));
  std::ranges::replace(lowest_m.values(), INFINITY, kHole);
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

absl::Status AddSurfelTiles(const SurveyBlock& block, std::span<const Surfel> surfels,
                            LayerPiece& piece) {
  const CellBox tiles = kBlock.Coarsened(kSurfelTileCells);
  const auto sorted = SortIntoTiles(surfels, tiles, static_cast<float>(VoxelSizeOf(block.grid)));
  const CellBox first = block.cells.Coarsened(kSurfelTileCells);
  absl::Status status;
  ForEachCell(tiles, [&](int x, int y) {
    if (sorted(x, y).empty()) return;
    status.Update(piece.tiles.Add({TileKind::kSurfels, first.x + x, first.y + y},
                                  std::as_bytes(std::span(sorted(x, y)))));
  });
  return status;
}

absl::Status AddRasterTiles(const SurveyBlock& block, std::span<const Surfel> surfels,
                            const Grid<float>& block_ground_m, LayerPiece& piece) {
  const CellBox& cells = block.cells;
  Grid<float> top_m(cells, kHole);
  Grid<float> ground_m(cells, kHole);
  Grid<uint8_t> occupancy(cells, 0);
  ForEachCell(kBlock,
              [&](int x, int y) { ground_m(cells.x + x, cells.y + y) = block_ground_m(x, y); });
  bool is_empty = true;
  for (const Surfel& surfel : surfels) {
    const Eigen::Vector2i cell =
        CellOfPoint(surfel.position(), static_cast<float>(block.grid.cell_m));
    if (!kBlock.Contains(cell.x(), cell.y())) continue;
    const int x = cells.x + cell.x();
    const int y = cells.y + cell.y();
    top_m(x, y) = std::fmax(top_m(x, y), surfel.position_m[2]);
    occupancy(x, y) |= BitOf(BandAt(surfel.position_m[2] - ground_m(x, y)));
    is_empty = false;
  }
  if (is_empty) return absl::OkStatus();
  const CellBox tile = cells.Coarsened(kRasterTileCells);
  TERRAFIX_RETURN_IF_ERROR(piece.AddSurface(block.grid, top_m));
  TERRAFIX_RETURN_IF_ERROR(
      piece.tiles.Add({TileKind::kGround, tile.x, tile.y}, BytesOfRaster(ground_m)));
  return piece.tiles.Add({TileKind::kOccupancy, tile.x, tile.y}, BytesOfRaster(occupancy));
}

// A terrain model stands in for the returns that a survey lacks beneath its cover. The ground is
// still sought among them, because many a terrain model has remains of buildings in it.
void LowerToTerrain(const SurveyBlock::Terrain& terrain, Grid<float>& lowest_m) {
  // More than a regional model is off, and less than any roof or crown.
  constexpr float kLowestCoverM = 2;
  const Grid<float>& terrain_m = terrain.of_cells_m;
  ForEachCell(lowest_m.box(), [&](int x, int y) {
    if (!terrain.is_regional || lowest_m(x, y) > terrain_m(x, y) + kLowestCoverM)
      lowest_m(x, y) = std::fmin(lowest_m(x, y), terrain_m(x, y));
  });
}

// Adds the terrain as points beneath crowns, where the survey has not seen the ground itself.
void AddHiddenGround(const SurveyBlock::Terrain& terrain, const GridFrame& frame,
                     const Grid<uint8_t>& is_crown, Cloud& thinned_m) {
  const GridFrame columns{.cell_m = VoxelSizeOf(frame)};
  Grid<float> hidden_m = terrain.of_columns_m;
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
  ColumnIndex index(on_ground_m, voxel_m);
  for (Surfel& surfel : surfels) {
    if (surfel.is_planar() || !is_on_ground(surfel.position())) continue;
    surfel = FitSurfel(index, surfel.position(), voxel_m, Lines::kKeepAsLoose).value_or(surfel);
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

absl::StatusOr<SurveyBlock> PrepareSurveyBlock(const LayerRecord& layer,
                                               const TerrainModel& terrain, int tile_x,
                                               int tile_y) {
  SurveyBlock block{layer.grid, CellsOfRasterTile(tile_x, tile_y), layer.source == MapSource::kDsm};
  if (!terrain.heights) return block;
  const GridFrame frame = FrameOf(block);
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> of_cells_m,
                            terrain.heights->ReadOn(frame, kBlock.Grown(kGroundReachCells)));
  TERRAFIX_ASSIGN_OR_RETURN(Grid<float> of_columns_m,
                            terrain.heights->ReadOn({frame.origin_m, VoxelSizeOf(frame)},
                                                    kPointCells.Refined(kVoxelsPerCell)));
  block.terrain = {std::move(of_cells_m), std::move(of_columns_m), terrain.is_regional};
  return block;
}

absl::StatusOr<LayerPiece> MakeSurveyBlock(const SurveyBlock& block, const PointSpill& points) {
  const GridFrame frame = FrameOf(block);
  const auto voxel_m = static_cast<float>(VoxelSizeOf(frame));
  const bool needs_crowns = block.terrain || block.is_surface_model;
  TERRAFIX_ASSIGN_OR_RETURN(BlockPoints read, ReadBlockPoints(points, frame, needs_crowns));
  LayerPiece piece;
  if (read.thinned_m.empty()) return piece;

  if (block.terrain) LowerToTerrain(*block.terrain, read.lowest_m);
  const Grid<float> ground_m = FindGround(read.lowest_m, kVoxelsPerCell * voxel_m);
  Grid<uint8_t> is_crown;
  if (needs_crowns) is_crown = FindCrowns(read.tops_m, GroundOfColumns(ground_m), voxel_m);
  if (block.terrain) AddHiddenGround(*block.terrain, frame, is_crown, read.thinned_m);
  const std::vector<Surfel> surfels = block.is_surface_model
                                          ? SurfelsOfSurfaceModel(read, ground_m, is_crown, voxel_m)
                                          : SurfelsOfCloud(read.thinned_m, ground_m, voxel_m);
  TERRAFIX_RETURN_IF_ERROR(AddSurfelTiles(block, surfels, piece));
  TERRAFIX_RETURN_IF_ERROR(AddRasterTiles(block, surfels, ground_m, piece));
  return piece;
}

}  // namespace terrafix

#include <cmath>
#include <set>

#include "base/ordered_jobs.h"
#include "base/status_macros.h"
#include "engine/map/tiling.h"
#include "geodata/ingest/map_builder.h"
#include "geodata/ingest/survey_block.h"

namespace terrafix {
namespace {

// Voxels are multiples of this, so that their edges are exact in floating point.
constexpr double kVoxelStepM = 0.25;
// A patch within this ratio of the survey around it takes that one's voxel, so that it can join it.
constexpr double kLikeVoxels = 1.5;

absl::Status AddBlocks(MapBuilder& map, const PointSpill& spill, const TerrainModel& terrain,
                       double voxel_steps) {
  map.layer.record.kind = MapKind::kSurvey;
  map.layer.record.has_terrain_model = terrain.heights != nullptr;
  map.layer.record.sample_count = spill.point_count();
  double voxel_m = std::max(kFinestVoxelM, voxel_steps * kVoxelStepM);
  const bool is_grid = map.layer.record.source == MapSource::kDsm;
  const std::optional<double> patched_m =
      map.PatchedVoxelAt(spill.bounds_m(), is_grid ? voxel_m : voxel_m / kLikeVoxels);
  if (patched_m && *patched_m <= kLikeVoxels * voxel_m) voxel_m = *patched_m;
  map.layer.record.grid.cell_m = kVoxelsPerCell * voxel_m;
  std::set<std::pair<int, int>> blocks;
  for (const Eigen::AlignedBox2d& square_m : spill.Cover()) {
    ForEachCell(map.layer.record.grid.CellsOver(square_m).Grown(1).Coarsened(kRasterTileCells),
                [&](int x, int y) { blocks.emplace(y, x); });
  }
  OrderedJobs<LayerPiece> jobs("tiling", map.threads,
                               [&](const LayerPiece& piece) { return map.AddPiece(piece); });
  double done = 0;
  for (const auto& [y, x] : blocks) {
    TERRAFIX_RETURN_IF_ERROR(map.Report("tiling", done++ / static_cast<double>(blocks.size())));
    TERRAFIX_ASSIGN_OR_RETURN(SurveyBlock prepared,
                              PrepareSurveyBlock(map.layer.record, terrain, x, y));
    TERRAFIX_RETURN_IF_ERROR(
        jobs.Add([&spill, block = std::move(prepared)] { return MakeSurveyBlock(block, spill); }));
  }
  return jobs.Finish();
}

absl::Status SpillCells(const GridFrame& grid, const Grid<float>& heights_m, PointSpill& spill) {
  absl::Status status;
  ForEachCell(heights_m.box(), [&](int x, int y) {
    if (!status.ok() || std::isnan(heights_m(x, y))) return;
    const Eigen::Vector2d centre_m = grid.CentreOf(x, y);
    status = spill.Add({centre_m.x(), centre_m.y(), heights_m(x, y)});
  });
  return status;
}

}  // namespace

absl::Status IngestCloud(MapBuilder& map, const PointSpill& cloud, const TerrainModel& terrain) {
  map.layer.record.source = MapSource::kCloud;
  if (cloud.point_count() == 0) return absl::OkStatus();
  map.layer.record.spacing_m = cloud.Spacing();
  return AddBlocks(map, cloud, terrain, std::round(map.layer.record.spacing_m / kVoxelStepM));
}

absl::Status IngestSurfaceModel(MapBuilder& map, DemReader& surface, const TerrainModel& terrain) {
  map.layer.record.source = MapSource::kDsm;
  map.layer.record.spacing_m = surface.grid().cell_m;
  TERRAFIX_ASSIGN_OR_RETURN(PointSpill spill, map.NewSpill());
  const CellBox tiles = surface.cells().Coarsened(kRasterTileCells);
  for (int y = 0; y < tiles.height; ++y) {
    for (int x = 0; x < tiles.width; ++x) {
      TERRAFIX_RETURN_IF_ERROR(map.Report("reading", static_cast<double>(y) / tiles.height));
      TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> heights_m, surface.Read(CellsOfRasterTile(x, y)));
      TERRAFIX_RETURN_IF_ERROR(SpillCells(surface.grid(), heights_m, spill));
    }
  }
  TERRAFIX_RETURN_IF_ERROR(spill.Flush());
  // A voxel narrower than the cells would leave rows of empty columns.
  constexpr double kRoundingSteps = 0.02;
  return AddBlocks(map, spill, terrain,
                   std::ceil(map.layer.record.spacing_m / kVoxelStepM - kRoundingSteps));
}

}  // namespace terrafix

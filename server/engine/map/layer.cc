#include "engine/map/layer.h"

#include "base/status_macros.h"

namespace terrafix {
namespace {

// In units of the resolution: the errors that remain however many points a scan has.
constexpr double kSurveySigmaXy = 0.115;
constexpr double kSurveySigmaZ = 0.1;
constexpr double kDemSigmaXy = 0.18;
constexpr double kDemSigmaZ = 0.05;
constexpr double kNoise = 0.1;

// Past these ranges a scan adds little, and the window of the map that it needs grows large.
constexpr double kSurveyRangeCells = 100;
constexpr double kDemRangeCells = 400;

}  // namespace

CellBox LayerInfo::cells() const {
  // The bounds lie on the cells' edges, where rounding could go either way.
  const Eigen::Vector2d inset_m = Eigen::Vector2d::Constant(grid.cell_m / 4);
  return grid.CellsOver({bounds_m.min().head<2>() + inset_m, bounds_m.max().head<2>() - inset_m});
}

LayerInfo DescribeSurvey(const GridFrame& grid, const Eigen::AlignedBox3d& bounds_m) {
  const double voxel_m = VoxelSizeOf(grid);
  return {.grid = grid,
          .bounds_m = bounds_m,
          .resolution_m = voxel_m,
          .advice = {voxel_m, kSurveyRangeCells * grid.cell_m},
          .fix_tolerance_m = 1,
          .has_surfels = true,
          .has_cover = true,
          .best_accuracy = {kSurveySigmaXy * voxel_m, kSurveySigmaZ * voxel_m, kNoise * voxel_m}};
}

LayerInfo DescribeDem(const GridFrame& grid, const Eigen::AlignedBox3d& bounds_m) {
  const double cell_m = grid.cell_m;
  return {.grid = grid,
          .bounds_m = bounds_m,
          .resolution_m = cell_m,
          .advice = {cell_m / 2, kDemRangeCells * cell_m},
          .fix_tolerance_m = std::min(5 * cell_m, 100.0),
          .best_accuracy = {kDemSigmaXy * cell_m, kDemSigmaZ * cell_m, kNoise * cell_m}};
}

absl::StatusOr<std::shared_ptr<const Contrast>> Layer::ContrastTile(int tile_x, int tile_y,
                                                                    int factor) const {
  const CellBox cells = CellsOfRasterTile(tile_x, tile_y);
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<uint8_t> occupancy,
                            ViewOccupancy(OccupancyNeededFor(cells, factor)));
  return std::make_shared<const Contrast>(ContrastOf(occupancy.Copy(), cells, factor));
}

}  // namespace terrafix

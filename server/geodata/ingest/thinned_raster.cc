#include "geodata/ingest/thinned_raster.h"

#include <cmath>

#include "base/status_macros.h"
#include "geodata/rasters/raster_writer.h"

namespace terrafix {
namespace {

// So many rows of a file that is stored in strips stay in GDAL's cache while a band is read.
constexpr double kFineWindowCells = 512;
// Less of a fine cell than this is rounding.
constexpr double kLeastOverlapCells = 1e-3;

// How much of the fine cell lies between two edges, all in fine cells.
double OverlapOf(int cell, double low, double high) {
  const double overlap = std::min(high, cell + 1.0) - std::max<double>(low, cell);
  return overlap > kLeastOverlapCells ? overlap : 0;
}

// Weighting by area keeps slopes and walls in place, whatever the ratio of the cells.
float MeanOverArea(const HeightGrid& fine, const Eigen::AlignedBox2d& area_m) {
  const Eigen::Vector2d low = (area_m.min() - fine.frame.origin_m) / fine.frame.cell_m;
  const Eigen::Vector2d high = (area_m.max() - fine.frame.origin_m) / fine.frame.cell_m;
  double sum_m = 0;
  double weights = 0;
  ForEachCell(fine.frame.CellsOver(area_m), [&](int x, int y) {
    const float height_m = fine.heights_m(x, y);
    if (std::isnan(height_m)) return;
    const double weight = OverlapOf(x, low.x(), high.x()) * OverlapOf(y, low.y(), high.y());
    sum_m += weight * height_m;
    weights += weight;
  });
  return weights > 0 ? static_cast<float>(sum_m / weights) : kHole;
}

}  // namespace

absl::StatusOr<Raster> ThinRaster(MapBuilder& map, DemReader& fine) {
  const Eigen::AlignedBox2d area_m = fine.grid().AreaOf(fine.cells());
  const GridFrame grid{(area_m.min() / kFinestCellM).array().floor() * kFinestCellM, kFinestCellM};
  const CellBox cells = grid.CellsOver(area_m);
  const std::filesystem::path path = map.NewScratchPath();
  TERRAFIX_ASSIGN_OR_RETURN(GeoTiffWriter writer, GeoTiffWriter::Create(path, grid, cells, ""));

  const auto side =
      static_cast<int>(std::ceil(kFineWindowCells * fine.grid().cell_m / kFinestCellM));
  const CellBox windows = cells.Coarsened(side);
  // From north to south, as most files are laid out.
  for (int y = windows.height - 1; y >= 0; --y) {
    for (int x = 0; x < windows.width; ++x) {
      TERRAFIX_RETURN_IF_ERROR(map.Report("thinning", 1 - (y + 1.0) / windows.height));
      Grid<float> thinned_m(CellBox{x, y, 1, 1}.Refined(side).Intersection(cells), kHole);
      HeightGrid window{.frame = fine.grid()};
      TERRAFIX_ASSIGN_OR_RETURN(window.heights_m,
                                fine.Read(fine.grid().CellsOver(grid.AreaOf(thinned_m.box()))));
      ForEachCell(thinned_m.box(), [&](int u, int v) {
        thinned_m(u, v) = MeanOverArea(window, grid.AreaOf({u, v, 1, 1}));
      });
      TERRAFIX_RETURN_IF_ERROR(writer.Write(thinned_m));
    }
  }
  TERRAFIX_RETURN_IF_ERROR(writer.Finish());
  return Raster::Open(path, {fine.frames().site_wkt, 1.0});
}

}  // namespace terrafix

#include <cmath>

#include "base/status_macros.h"
#include "station/conversions/areas.h"
#include "station/surfaces/surface.h"

namespace terrafix {
namespace {

// A projection is slow, and as good as straight over this many cells.
constexpr int kCellsPerProjection = 16;

// Bilinear, or beside a hole the nearest cell.
float SurfaceHeightAt(const HeightGrid& surface, const Eigen::Vector2d& site_m) {
  const Grid<float>& heights_m = surface.heights_m;
  const Eigen::Vector2i nearest = surface.frame.CellAt(site_m);
  if (!heights_m.box().Contains(nearest.x(), nearest.y())) return kHole;

  const Eigen::Vector2d offset =
      (site_m - surface.frame.CentreOf(nearest.x(), nearest.y())) / surface.frame.cell_m;
  const auto along_row = [&](int y) {
    return std::lerp(heights_m.ValueOr(nearest.x(), y, kHole),
                     heights_m.ValueOr(nearest.x() + (offset.x() < 0 ? -1 : 1), y, kHole),
                     static_cast<float>(std::abs(offset.x())));
  };
  const float height_m =
      std::lerp(along_row(nearest.y()), along_row(nearest.y() + (offset.y() < 0 ? -1 : 1)),
                static_cast<float>(std::abs(offset.y())));
  return std::isnan(height_m) ? heights_m(nearest.x(), nearest.y()) : height_m;
}

absl::StatusOr<HeightGrid> ReadHeightsUnder(const Map& map, Height height,
                                            const Eigen::AlignedBox2d& area_m) {
  const Eigen::AlignedBox2d mapped_m = area_m.intersection(ExtentInMapFrame(map));
  if (mapped_m.isEmpty()) return HeightGrid();
  Eigen::AlignedBox2d site_m = ConvertArea(mapped_m, [&](const Eigen::Vector2d& map_m) {
    return map.georeference().SiteFromMap(map_m);
  });
  if (site_m.isEmpty()) return HeightGrid();
  // The cells at the edge are interpolated too.
  const GridFrame& grid = map.info().grid;
  const CellBox cells = grid.CellsOver(site_m).Grown(1);
  if (height == Height::kTop) return map.layer().ReadTopToDraw(grid.AreaOf(cells));
  TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m, map.layer().ViewGround(cells));
  return HeightGrid{grid, ground_m.Copy()};
}

}  // namespace

absl::StatusOr<Grid<float>> Resample(const Map& map, Height height, const GridFrame& frame,
                                     const CellBox& cells) {
  TERRAFIX_ASSIGN_OR_RETURN(const HeightGrid source,
                            ReadHeightsUnder(map, height, frame.AreaOf(cells)));
  Grid<float> heights_m(cells, kHole);
  for (int y = cells.y; y < cells.end_y(); ++y) {
    auto from_m = map.georeference().SiteFromMap(frame.CentreOf(cells.x, y));
    for (int x = cells.x; x < cells.end_x(); x += kCellsPerProjection) {
      const auto to_m = map.georeference().SiteFromMap(frame.CentreOf(x + kCellsPerProjection, y));
      for (int step = 0; step < std::min(kCellsPerProjection, cells.end_x() - x); ++step) {
        const double share = static_cast<double>(step) / kCellsPerProjection;
        if (from_m && to_m)
          heights_m(x + step, y) = SurfaceHeightAt(source, *from_m + share * (*to_m - *from_m));
      }
      from_m = to_m;
    }
  }
  return heights_m;
}

}  // namespace terrafix

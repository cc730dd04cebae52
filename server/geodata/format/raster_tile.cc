
#include "geodata/format/raster_tile.h"

#include <cmath>

namespace terrafix {

int OverviewFactor(const CellBox& map_cells) {
  return 1 + (std::max(map_cells.width, map_cells.height) - 1) / kOverviewCells;
}

absl::Status AddOverview(MapFile& file, const CellBox& map_cells) {
  const int factor = OverviewFactor(map_cells);
  Grid<float> means_m(map_cells.Coarsened(factor), kHole);
  Grid<float> counts(means_m.box(), 0);
  for (const auto& [id, block] : file.tiles()) {
    if (id.kind != TileKind::kTop) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> heights_m, ReadRaster<float>(file, id));
    ForEachCell(heights_m.box().Intersection(map_cells), [&](int x, int y) {
      const float height_m = heights_m(x, y);
      if (std::isnan(height_m)) return;
      const float count = ++counts(FloorDivide(x, factor), FloorDivide(y, factor));
      float& mean_m = means_m(FloorDivide(x, factor), FloorDivide(y, factor));
      mean_m = count == 1 ? height_m : mean_m + (height_m - mean_m) / count;
    });
  }
  return AddRaster(file, {TileKind::kOverview}, means_m);
}

}  // namespace terrafix

#include "geodata/format/overview.h"

#include <cmath>

#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

absl::StatusOr<Grid<float>> MeanTopsIn(const TileBlocks& tiles, const CellBox& box, int factor) {
  Grid<float> means_m(box, kHole);
  Grid<float> counts(box, 0);
  for (const auto& [id, block] : TilesOfKind(tiles, TileKind::kTop)) {
    if (CellsOfRasterTile(id.x, id.y).Intersection(box.Refined(factor)).empty()) continue;
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> heights_m, ReadRaster<float>(block));
    ForEachCell(heights_m.box().Intersection(box.Refined(factor)), [&](int x, int y) {
      const float height_m = heights_m(x, y);
      if (std::isnan(height_m)) return;
      const float count = ++counts(FloorDivide(x, factor), FloorDivide(y, factor));
      float& mean_m = means_m(FloorDivide(x, factor), FloorDivide(y, factor));
      mean_m = count == 1 ? height_m : mean_m + (height_m - mean_m) / count;
    });
  }
  return means_m;
}

}  // namespace

int OverviewFactor(const CellBox& layer_cells) {
  return 1 + (std::max(layer_cells.width, layer_cells.height) - 1) / kOverviewCells;
}

absl::Status UpdateOverview(MapWriter& writer, StoredLayer& layer,
                            const std::optional<PatchedCells>& patched) {
  const auto earlier = TilesOfKind(layer.tiles, TileKind::kOverview);
  for (const auto& [id, block] : earlier) layer.tiles.erase(id);
  const CellBox cells = LayerInfoOf(layer.record).cells();
  if (!NeedsOverview(cells)) return absl::OkStatus();

  const int factor = OverviewFactor(cells);
  const bool keeps_rest = patched && OverviewFactor(patched->layer_before) == factor;
  const CellBox changed = (keeps_rest ? patched->changed : cells).Coarsened(factor);
  Grid<float> means_m(cells.Coarsened(factor), kHole);
  for (const auto& [id, block] : earlier) {
    if (!keeps_rest) break;
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> tile_m, ReadRaster<float>(block));
    means_m.Paste(tile_m);
    // Format 1 has all of it in one tile.
    if (tile_m.box() == CellsOfRasterTile(id.x, id.y) && tile_m.box().Intersection(changed).empty())
      layer.tiles[id] = block;
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> fresh_m, MeanTopsIn(layer.tiles, changed, factor));
  means_m.Paste(fresh_m);

  absl::Status status;
  ForEachCell(means_m.box().Coarsened(kRasterTileCells), [&](int x, int y) {
    if (layer.tiles.contains({TileKind::kOverview, x, y})) return;
    Grid<float> tile_m(CellsOfRasterTile(x, y), kHole);
    tile_m.Paste(means_m);
    status.Update(AddRaster(writer, {TileKind::kOverview, x, y}, tile_m, layer.tiles));
  });
  return status;
}

}  // namespace terrafix

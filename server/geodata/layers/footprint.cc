#include "geodata/layers/footprint.h"

#include <cmath>

#include "base/status_macros.h"
#include "geodata/format/raster_tile.h"

namespace terrafix {
namespace {

// A cell of a survey has four points or more on average, so chance leaves no gap five cells wide.
constexpr int kClosingCells = 2;

// Each cell becomes `value` if any within the closing's reach is. The result lacks that rim.
Grid<uint8_t> SpreadValue(const Grid<uint8_t>& cells, uint8_t value) {
  Grid<uint8_t> spread(cells.box().Grown(-kClosingCells), 1 - value);
  ForEachCell(spread.box(), [&](int x, int y) {
    ForEachCell(CellBox{x, y, 1, 1}.Grown(kClosingCells), [&](int u, int v) {
      if (cells(u, v) == value) spread(x, y) = value;
    });
  });
  return spread;
}

}  // namespace

absl::StatusOr<Footprint> Footprint::Of(const CachedLayer& layer) {
  Footprint footprint;
  footprint.grid_ = layer.info().grid;
  footprint.bounds_m_ = FromAbove(layer.info().bounds_m);
  const bool has_gaps = layer.info().has_surfels;
  for (const auto& [id, block] : TilesOfKind(layer.stored().tiles, TileKind::kTop)) {
    const CellBox box = CellsOfRasterTile(id.x, id.y).Grown(has_gaps ? 2 * kClosingCells : 0);
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> top_m, layer.ViewTop(box));
    Grid<uint8_t> is_covered(box, 0);
    ForEachCell(box, [&](int x, int y) { is_covered(x, y) = std::isnan(top_m(x, y)) ? 0 : 1; });
    if (has_gaps) is_covered = SpreadValue(SpreadValue(is_covered, 1), 0);
    if (std::ranges::count(is_covered.values(), 0) == 0) is_covered = {};
    footprint.tiles_[{id.x, id.y}] = std::move(is_covered);
  }
  return footprint;
}

bool Footprint::Contains(const Eigen::Vector2d& position_m) const {
  const Eigen::Vector2i cell = grid_.CellAt(position_m);
  const auto tile = tiles_.find(
      {FloorDivide(cell.x(), kRasterTileCells), FloorDivide(cell.y(), kRasterTileCells)});
  return tile != tiles_.end() && tile->second.ValueOr(cell.x(), cell.y(), 1) != 0;
}

bool Footprint::Covers(const GridFrame& grid, int x, int y) const {
  const Eigen::Vector2d centre_m = grid.CentreOf(x, y);
  const double inset_m = 0.45 * grid.cell_m;
  return Contains(centre_m) &&
         std::ranges::all_of(
             std::array{Eigen::Vector2d(1, 1), Eigen::Vector2d(1, -1), Eigen::Vector2d(-1, 1),
                        Eigen::Vector2d(-1, -1)},
             [&](const Eigen::Vector2d& way) { return Contains(centre_m + inset_m * way); });
}

}  // namespace terrafix

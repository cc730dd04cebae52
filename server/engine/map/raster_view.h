#pragma once

#include <limits>
#include <memory>

#include "engine/geometry/grid.h"
#include "engine/map/tiling.h"

namespace terrafix {

// Tiles by their place in a layer. Null where it has none.
template <typename Tile>
using Tiles = Grid<std::shared_ptr<const Tile>>;

// A window of a tiled raster. It shares the tiles, and keeps them whatever a cache evicts.
template <typename T>
class RasterView {
 public:
  // Where there is no data: kHole for heights, and zero for whole numbers.
  static constexpr T kMissing = std::numeric_limits<T>::quiet_NaN();

  // There must be a place in `tiles` for each cell of the box.
  RasterView(const CellBox& box, Tiles<Grid<T>> tiles) : box_(box), tiles_(std::move(tiles)) {}

  const CellBox& box() const { return box_; }

  T operator()(int x, int y) const {
    const Grid<T>* tile = box_.Contains(x, y) ? TileAt(x, y) : nullptr;
    return tile == nullptr ? kMissing : tile->ValueOr(x, y, kMissing);
  }

  // The square of cells from (x, y) on, which must lie in the box. Its first index is x.
  template <int kSide>
  [[gnu::always_inline]] Eigen::Matrix<T, kSide, kSide> Square(int x, int y) const {
    using Cells = Eigen::Matrix<T, kSide, kSide>;
    const Grid<T>* tile = TileAt(x, y);
    if (tile != nullptr && tile->box().Contains(x, y) &&
        tile->box().Contains(x + kSide - 1, y + kSide - 1)) {
      return Eigen::Map<const Cells, 0, Eigen::OuterStride<>>(
          &(*tile)(x, y), Eigen::OuterStride<>(tile->box().width));
    }
    return SquareAcrossTiles<kSide>(x, y);
  }

  // For work that needs whole rows in one piece, or changes them.
  Grid<T> Copy() const {
    Grid<T> grid(box_, kMissing);
    for (const auto& tile : tiles_.values()) {
      if (tile != nullptr) grid.Paste(*tile);
    }
    return grid;
  }

 private:
  template <int kSide>
  [[gnu::noinline]] Eigen::Matrix<T, kSide, kSide> SquareAcrossTiles(int x, int y) const {
    Eigen::Matrix<T, kSide, kSide> cells;
    ForEachCell({0, 0, kSide, kSide}, [&](int u, int v) { cells(u, v) = (*this)(x + u, y + v); });
    return cells;
  }

  const Grid<T>* TileAt(int x, int y) const {
    return tiles_(FloorDivide(x, kRasterTileCells), FloorDivide(y, kRasterTileCells)).get();
  }

  CellBox box_;
  Tiles<Grid<T>> tiles_;
};

}  // namespace terrafix

#pragma once

#include <cmath>

#include "engine/geometry/grid.h"

namespace terrafix {

// The ground of a cell depends on the cells about this far away.
inline constexpr int kGroundReachCells = 32;

// The bare earth under the lowest return of each cell (kHole where there is none), for surveys and
// scans alike. Whatever stands on it is removed by openings of growing size, which keep a slope of
// any steepness, and the gaps are filled smoothly. Only an input without data leaves holes.
Grid<float> FindGround(Grid<float> lowest_m, float cell_m);

// The mean of `cells`, which must lie in the grid, or kHole if all of them are holes.
inline float MeanHeightIn(const Grid<float>& heights_m, const CellBox& cells) {
  float sum_m = 0;
  float count = 0;
  ForEachCell(cells, [&](int x, int y) {
    if (std::isnan(heights_m(x, y))) return;
    sum_m += heights_m(x, y);
    ++count;
  });
  return count > 0 ? sum_m / count : kHole;
}

}  // namespace terrafix

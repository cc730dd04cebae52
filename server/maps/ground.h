#pragma once

#include "geometry/grid.h"

namespace terrafix {

// The ground of a cell depends on the cells about this far away.
inline constexpr int kGroundReachCells = 32;

// The bare earth under the lowest return of each cell (kHole where there is none), for surveys and
// scans alike. Whatever stands on it is removed by openings of growing size, which keep a slope of
// any steepness, and the gaps are filled smoothly. Only an input without data leaves holes.
Grid<float> FindGround(Grid<float> lowest_m, float cell_m);

}  // namespace terrafix

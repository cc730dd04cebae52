#pragma once

#include "engine/geometry/grid.h"
#include "methods/fusion/look_sums.h"

namespace terrafix {

// At the centres of the cells, with kHole where there are no looks.
struct Elevations {
  Grid<float> heights_m;
  Grid<float> sigmas_m;
};

// The result lacks the outermost cells of the sums, which only help to tell the slope.
Elevations ElevationsOf(const Grid<LookSums>& sums, float cell_m);

}  // namespace terrafix

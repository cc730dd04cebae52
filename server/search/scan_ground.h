#pragma once

#include <vector>

#include "geometry/scan.h"

namespace terrafix {

// The height of each point of a levelled scan above the ground under it, found as in a survey. The
// sensor's own height need not be known.
std::vector<float> HeightsAboveGround(const Cloud& levelled_m, double cell_m);

}  // namespace terrafix

#pragma once

#include <cstdint>
#include <vector>

#include "engine/geometry/grid.h"

namespace terrafix {

// One image for each band of occupancy, one after another, in cells that are `factor` times as
// wide: how much more a cell is occupied than those around, out of kMaxContrast. Where the map has
// no return it is zero, which speaks for nothing. The box must be made of whole such cells, at
// least two each way.
std::vector<int16_t> ContrastImages(const Grid<uint8_t>& occupancy, int factor);

}  // namespace terrafix

#pragma once

#include <array>
#include <cstdint>

#include "engine/geometry/grid.h"
#include "engine/map/tiling.h"

namespace terrafix {

// A cell's contrast is how much more it is occupied than those around, out of kMaxContrast. It is
// stored with kNoContrast added, which is also its value where the map has no return.
inline constexpr int kMaxContrast = 127;
inline constexpr uint8_t kNoContrast = 128;

// One image for each band of occupancy.
using Contrast = std::array<Grid<uint8_t>, kBandCount>;

// The cells of the map on which the contrast of these cells depends, if they are `factor` times as
// wide.
CellBox OccupancyNeededFor(const CellBox& cells, int factor);

// `occupancy` must hold those.
Contrast ContrastOf(const Grid<uint8_t>& occupancy, const CellBox& cells, int factor);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include "geodata/store/map.h"

namespace terrafix {

enum class Height : uint8_t { kTop, kGround };

// The map's heights at the centres of these cells, which lie along the axes of the map frame.
absl::StatusOr<Grid<float>> Resample(const Map& map, Height height, const GridFrame& frame,
                                     const CellBox& cells);

}  // namespace terrafix

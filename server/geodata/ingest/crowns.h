#pragma once

#include <cstdint>

#include "geodata/ingest/tops.h"

namespace terrafix {

// Marks the columns in which something rough stands well above the ground: a roof has planes in
// it, and a tree has none. `ground_m` is the ground of the same columns.
Grid<uint8_t> FindCrowns(const Tops& tops_m, const Grid<float>& ground_m, float voxel_m);

}  // namespace terrafix

#pragma once

#include <cstdint>
#include <vector>

#include "engine/map/surfel.h"
#include "geodata/ingest/tops.h"

namespace terrafix {

// A surface model shows a wall as a blurred step. This puts an upright plane at half the step's
// height, where any symmetric blur leaves it. Crowns get none.
std::vector<Surfel> FindSteppedWalls(const Tops& tops_m, const Grid<uint8_t>& is_crown,
                                     float voxel_m);

}  // namespace terrafix

#pragma once

#include <cstdint>

#include "engine/geometry/grid.h"
#include "engine/map/layer.h"

namespace terrafix {

// Ground that could lie behind a map's, on cells of half the size and with the same holes. It lacks
// the map's noise, has relief that the map is too coarse for, and drifts by the map's accuracy.
HeightGrid ImagineGround(const HeightGrid& mapped, const LayerInfo& layer, uint64_t seed);

// How far the true position of what a map shows there lies from it, sideways.
Eigen::Vector2d MapDriftAt(const Eigen::Vector2d& position_m, const LayerInfo& layer,
                           uint64_t seed);

}  // namespace terrafix

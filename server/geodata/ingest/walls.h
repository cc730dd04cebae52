#pragma once

#include <span>
#include <vector>

#include "engine/map/surfel.h"

namespace terrafix {

// A wall depends on the surfels within this distance.
inline constexpr int kWallNeighbourhoodVoxels = 8;

// From the air, a building is a roof and no walls, and from the ground it is the reverse. This adds
// the walls: upright planes halfway between the last returns of a roof and the first of the ground.
// `heights_m` gives each surfel's height above the ground.
std::vector<Surfel> InferWalls(std::span<const Surfel> surfels, std::span<const float> heights_m,
                               float voxel_m);

}  // namespace terrafix

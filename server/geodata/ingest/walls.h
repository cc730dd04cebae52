#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "engine/map/surfel.h"
#include "engine/map/tiling.h"

namespace terrafix {

// A wall depends on the surfels within this distance.
inline constexpr int kWallNeighbourhoodVoxels = 8;

// Lower than this, a flat top is a vehicle's.
inline constexpr float kLowestRoofM = 2.2F;
// Higher than this, it is a cloud or junk, and its walls could fill the memory.
inline constexpr float kHighestRoofM = 500;

// A wall has a surfel at each level of voxels, from clear of its foot to beneath its top.
inline int LevelAt(float z_m, float voxel_m) { return static_cast<int>(std::floor(z_m / voxel_m)); }
inline int FirstWallLevel(float foot_m, float voxel_m) {
  return LevelAt(foot_m + kBandTopsM[kGroundBand], voxel_m) + 1;
}
Surfel WallSurfel(const Eigen::Vector2f& position_m, const Eigen::Vector2f& outward, int level,
                  float voxel_m);

// From the air, a building is a roof and no walls, and from the ground it is the reverse. This adds
// the walls: upright planes halfway between the last returns of a roof and the first of the ground.
// `heights_m` gives each surfel's height above the ground.
std::vector<Surfel> InferWalls(std::span<const Surfel> surfels, std::span<const float> heights_m,
                               float voxel_m);

}  // namespace terrafix

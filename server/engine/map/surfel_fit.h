#pragma once

#include <optional>
#include <span>

#include "engine/map/surfel.h"

namespace terrafix {

// A point and the ring around it. More would reach across edges, and fewer fit planes to foliage.
inline constexpr size_t kSurfelNeighbours = 10;

// FitSurfel, for a caller that has found the neighbours: the nearest so many within
// kSurfelNeighbourhoodVoxels, in any order.
std::optional<Surfel> FitSurfelTo(std::span<const Eigen::Vector3f> neighbours_m,
                                  const Eigen::Vector3f& point_m, float voxel_m, Lines lines);

}  // namespace terrafix

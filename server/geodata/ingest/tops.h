#pragma once

#include "engine/geometry/grid.h"

namespace terrafix {

// A survey from above: the centroid of the points in each column of voxels. Its height is kHole
// where there are none.
using Tops = Grid<Eigen::Vector3f>;

// What is found in a column depends on those within this distance.
inline constexpr int kTopsNeighbourhoodVoxels = 10;

}  // namespace terrafix

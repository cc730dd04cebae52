#pragma once

#include <array>
#include <span>

#include "engine/registration/columns.h"

namespace terrafix {

// The vector code on either side of looking up surfels. The points are at `origin_m` plus their
// offsets, counted from the corner of a tile.

// Notes the voxel of each point in the memo, and lists the points whose voxel has changed.
std::span<const uint32_t> UpdateVoxels(const VectorColumns& offsets_m,
                                       const std::array<float, 3>& origin_m, float voxels_per_m,
                                       VoxelMemo& memo);

// What a match's variance has besides the map's noise and the surfel's thickness.
struct SurfelVariances {
  float upright_m2 = 0;  // of an upright plane; a level one has none
  float loose_m2 = 0;
};

// Fills the matches from the surfels in their memo.
void DescribeMatches(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                     float voxel_m, SurfelVariances variances, Matches& matches);

}  // namespace terrafix

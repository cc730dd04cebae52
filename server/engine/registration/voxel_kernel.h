#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "engine/registration/columns.h"

namespace terrafix {

// The vector halves of a look-up by voxel. The points are at `origin_m` plus their offsets.

// Writes each point's voxel to the memo, and returns the points whose voxel has changed.
std::span<const int32_t> UpdateVoxels(const VectorColumns& offsets_m,
                                      const std::array<float, 3>& origin_m, float voxels_per_m,
                                      VoxelMemo& memo);

// errors = points - targets
void SubtractTargets(const VectorColumns& offsets_m, const std::array<float, 3>& origin_m,
                     const VectorColumns& targets_m, VectorColumns& errors_m);

}  // namespace terrafix

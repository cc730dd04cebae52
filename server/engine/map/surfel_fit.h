#pragma once

#include <optional>

#include "engine/geometry/column_index.h"
#include "engine/map/surfel.h"

namespace terrafix {

// The surfel at a point, from its neighbours among those of the index.
std::optional<Surfel> FitSurfel(ColumnIndex& index, const Eigen::Vector3f& point_m, float voxel_m,
                                Lines lines);

}  // namespace terrafix

#pragma once

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Finds T_target_source from a guess, for clouds that are about `resolution_m` apart when it is
// right.
using PointMatcher = Pose (*)(const Cloud& target_m, const Cloud& source_m, const Pose& guess,
                              double resolution_m);

}  // namespace terrafix

// Two scans of bare ground agree far better with each other than either does with an elevation
// model. So they show whether a step was as the odometry says, also where the map is too plain to.

#pragma once

#include <optional>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// How much farther the second scan was taken than `T_before_now` says, along the first one's axes.
// Nothing unless it fits there clearly better than two cells off in every direction.
std::optional<Eigen::Vector2d> SlipBetween(const Cloud& before_m, const Cloud& now_m,
                                           const Pose& T_before_now, double cell_m);

}  // namespace terrafix

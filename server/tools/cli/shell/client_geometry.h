// Between the client's plain types and the engine's.

#pragma once

#include <Eigen/Geometry>
#include <optional>

#include "engine/geometry/grid.h"
#include "engine/geometry/pose.h"
#include "terrafix/answer.h"
#include "terrafix/map.h"

namespace terrafix {

Pose PoseOf(const client::Pose& pose);
client::Pose ToClient(const Pose& pose);
std::optional<PoseEstimate> EstimateOf(const client::Answer& answer);
// Half the long axis of the horizontal 95% ellipse.
double Radius95M(const client::Answer& answer);

Eigen::AlignedBox2d AreaOf(const client::Bounds& bounds);
HeightGrid HeightGridOf(const client::Surface& surface);

}  // namespace terrafix

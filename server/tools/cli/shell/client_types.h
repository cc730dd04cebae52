// Between the client's plain types and the engine's.

#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Geometry>
#include <optional>
#include <utility>

#include "engine/geometry/grid.h"
#include "engine/geometry/pose.h"
#include "terrafix/answer.h"
#include "terrafix/map.h"
#include "terrafix/result.h"

namespace terrafix {

// Abseil and gRPC number their codes alike.
template <typename T>
absl::StatusOr<T> ToStatusOr(client::Result<T> result) {
  if (result) return std::move(*result);
  return absl::Status(static_cast<absl::StatusCode>(result.error().code), result.error().message);
}

Pose PoseOf(const client::Pose& pose);
client::Pose ToClient(const Pose& pose);
std::optional<PoseEstimate> EstimateOf(const client::Answer& answer);
// Half the long axis of the horizontal 95% ellipse.
double Radius95M(const client::Answer& answer);

Eigen::AlignedBox2d AreaOf(const client::Bounds& bounds);
HeightGrid HeightGridOf(const client::Surface& surface);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <vector>

#include "methods/traverse/stop.h"

namespace terrafix {

// Carle's multi-frame odometry-compensated global alignment: one least-squares problem over the
// stops that have a guess, and the peaks that they see. It gives each its pose against the map as
// it stands, and its marginal covariance, which is enormous along what nothing pins down.
absl::StatusOr<std::vector<std::optional<PoseEstimate>>> Adjust(std::span<const Stop> stops,
                                                                const LayerInfo& layer,
                                                                const IsCancelled& is_cancelled);

}  // namespace terrafix

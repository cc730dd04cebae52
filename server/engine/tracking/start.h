#pragma once

#include <absl/status/statusor.h>

#include "engine/geometry/belief.h"
#include "engine/map/layer.h"

namespace terrafix {

// Estimates for a track to start from. They are of the pose in the map as it stands, so they lack
// its stated shift where they came from the map, and gain it where they did not.

// From a prior that has a position. What it does not say is taken from the map, or from `known`.
absl::StatusOr<PoseEstimate> StartFromPrior(const Layer& layer, const Prior& prior,
                                            const PoseEstimate& known);
// From an earlier answer.
PoseEstimate StartFromAnswer(const LayerInfo& layer, const PoseEstimate& answer);
// For a vehicle that is lost: where it is in its arbitrary frame, with what it knows of its
// attitude.
PoseEstimate StartAnywhere(const Prior& prior, const PoseEstimate& known);

}  // namespace terrafix

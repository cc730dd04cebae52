#pragma once

#include <absl/status/status.h>

#include <functional>

#include "methods/traverse/stop.h"

namespace terrafix {

// May search again for a stop that the map has not placed, and replace its observation.
using LookAgain = std::function<absl::Status(Stop& stop, const PoseEstimate& prediction)>;

// Carries the inliers' poses along the chain, forward and then backward. It leaves a guess at every
// stop that it reaches, and wherever measurements conflict, it inflates the covariance of all that
// could be at fault. The errors are those of `look_again`.
absl::Status WalkBothWays(Chain chain, const LayerInfo& layer, const LookAgain& look_again = {});

}  // namespace terrafix

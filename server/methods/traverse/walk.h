#pragma once

#include <absl/status/status.h>

#include <functional>

#include "methods/traverse/stop.h"

namespace terrafix {

// May search again for a stop that the map has not placed, and replace its sighting.
using LookAgain = std::function<absl::Status(Stop& stop, const PoseEstimate& prediction)>;

// Carries the anchors' poses along the chain, forward and then backward. It leaves a guess at every
// stop that it reaches, and wherever measurements conflict, it grants slack to all that could be at
// fault. The errors are those of `look_again`.
absl::Status WalkBothWays(Chain chain, const LayerInfo& layer, const LookAgain& look_again = {});

}  // namespace terrafix

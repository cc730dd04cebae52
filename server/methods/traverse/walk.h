#pragma once

#include "methods/traverse/stop.h"

namespace terrafix {

// Carries the inliers' poses along the chain, forward and then backward. It leaves a guess at every
// stop that it reaches, and wherever measurements conflict, it inflates the covariance of all that
// could be at fault.
void WalkBothWays(Chain chain, const LayerInfo& layer);

}  // namespace terrafix

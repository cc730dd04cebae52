// Decides which of the places that a chain's scans fit are the true ones.
//
// A hypothesis takes at most one place for each stop. It gains by every place that it takes, and
// pays for every two successive places that the odometry contradicts, as a slip. So a false match,
// which would need two slips, is left out, and a slipped step between good matches is not.

#pragma once

#include <vector>

#include "methods/traverse/stop.h"

namespace terrafix {

struct StopPlace {
  size_t stop = 0;
  PoseEstimate estimate;
};

// For each ambiguous stop, the rival that the best hypothesis takes, if its margin is clear.
std::vector<StopPlace> RivalsThatLineUp(Chain chain, const LayerInfo& layer);

// Starts every stop's trust afresh, with the fixes of the best hypothesis as inliers.
void ChooseInliers(Chain chain, const LayerInfo& layer);

}  // namespace terrafix

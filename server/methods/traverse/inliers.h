// Decides which of a chain's fixes to believe, now that the later ones are known too.
//
// A hypothesis takes some of the fixes. It gains by each, and pays for every two successive ones
// that the odometry contradicts, as a slip. So a false match, which would need two slips, is left
// out, and a slipped step between good matches is not.

#pragma once

#include "methods/traverse/stop.h"

namespace terrafix {

// Starts every stop's trust afresh, with the fixes of the best hypothesis as inliers.
void ChooseInliers(Chain chain, const LayerInfo& layer);

}  // namespace terrafix

#pragma once

#include <absl/status/status.h>

#include "base/cancellation.h"
#include "engine/map/layer.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"
#include "engine/search/region.h"

namespace terrafix {

// Scores every position and heading of the region at one level, a block of the map at a time, and
// offers the local maxima to `best`.
absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best);

}  // namespace terrafix

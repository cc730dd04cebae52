#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <vector>

#include "base/cancellation.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"
#include "engine/search/region.h"

namespace terrafix {

// Scores every position of the area at these headings, in cells that are `factor` of the map's wide
// and a block of the map at a time, and offers the local maxima to `best`.
absl::Status ScoreArea(const Layer& layer, const Matcher& matcher,
                       const Eigen::AlignedBox2d& area_m, std::span<const double> yaws_rad,
                       int factor, const IsCancelled& is_cancelled, BestPeaks& best);
// The same at all of a region's headings.
absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best);

// For each peak of the coarse level, the best pose near it at the map's own cell. Peaks that lie
// together share one reading of the map.
absl::StatusOr<std::vector<Peak>> Sharpened(const Layer& layer, const Matcher& matcher,
                                            const Region& region, std::span<const Peak> peaks,
                                            const IsCancelled& is_cancelled);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <vector>

#include "base/cancellation.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"
#include "engine/search/region.h"

namespace terrafix {

// Peaks within this many cells of their level are one place.
inline constexpr double kPlaceCells = 3;

// The grid of a level, whose cells are `factor` of the map's wide.
GridFrame LevelOf(const LayerInfo& layer, int factor);
// Between two headings that are tried at that level.
double YawStepAt(const Layer& layer, const Matcher& matcher, int factor);
// How many positions a sweep of the area scores at each heading.
double CountPositions(const Layer& layer, const Eigen::AlignedBox2d& area_m, int factor);

// Scores every position of the area at these headings, in cells that are `factor` of the map's wide
// and a block of the map at a time, and offers the local maxima to `best`.
absl::Status ScoreArea(const Layer& layer, const Matcher& matcher,
                       const Eigen::AlignedBox2d& area_m, std::span<const double> yaws_rad,
                       int factor, const IsCancelled& is_cancelled, BestPeaks& best);
// The same at all of a region's headings.
absl::Status ScoreRegion(const Layer& layer, const Matcher& matcher, const Region& region,
                         int factor, const IsCancelled& is_cancelled, BestPeaks& best);

// The highest local maxima of such a sweep, best first. A place may have one at several headings.
absl::StatusOr<std::vector<Peak>> HighestPeaks(const Layer& layer, const Matcher& matcher,
                                               const Eigen::AlignedBox2d& area_m,
                                               std::span<const double> yaws_rad, int factor,
                                               size_t count, const IsCancelled& is_cancelled);

// From one level to a finer one.
struct Descent {
  int from_factor = 1;
  int to_factor = 1;
  double yaw_reach_rad = 0;
};

// For each peak, the best pose near it and within the area at the finer level. Peaks that lie
// together share one reading of the map.
absl::StatusOr<std::vector<Peak>> Rescored(const Layer& layer, const Matcher& matcher,
                                           const Eigen::AlignedBox2d& area_m,
                                           std::span<const Peak> peaks, const Descent& descent,
                                           const IsCancelled& is_cancelled);
// The same from the matcher's coarse level to the map's own cell.
absl::StatusOr<std::vector<Peak>> Sharpened(const Layer& layer, const Matcher& matcher,
                                            const Region& region, std::span<const Peak> peaks,
                                            const IsCancelled& is_cancelled);

}  // namespace terrafix

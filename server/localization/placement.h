#pragma once

#include <absl/status/statusor.h>

#include "localization/judgement.h"
#include "search/search.h"

namespace terrafix {

// The two ways to place a usable, deskewed scan in the map. Both end in the same judgement.

// Searches all that the prior leaves open, and weighs the places against each other.
absl::StatusOr<Verdict> PlaceBySearch(const Map& map, const Scan& scan, const Prior& prior,
                                      Surroundings surroundings, const IsCancelled& is_cancelled);

// Refines a prediction that follows from an earlier fix, and is within the reach of refinement.
absl::StatusOr<Verdict> PlaceNear(const Map& map, const Scan& scan, const PoseEstimate& prediction);

}  // namespace terrafix

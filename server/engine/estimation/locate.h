#pragma once

#include <absl/status/statusor.h>

#include <span>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/estimation/map_reference.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/registration/refine.h"
#include "engine/search/search.h"

namespace terrafix {

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The proposer must suit the layer.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              Proposer propose = Search);

// Searches all that the prior leaves open for a usable, deskewed scan, and weighs the places
// against each other. `known` are places from an earlier search, which are weighed with them.
absl::StatusOr<Verdict> PlaceBySearch(const Layer& layer, const Scan& scan, const Prior& prior,
                                      Surroundings surroundings, const IsCancelled& is_cancelled,
                                      Proposer propose = Search,
                                      std::span<const Candidate> known = {});

// The answer when there is nothing to compare: too little in the scan, or no map at the prior.
std::optional<Answer> RefusalOf(const Layer& layer, const ScanPoints& points, const Prior& prior);

// Refines the guess, and gathers the evidence there. The alignment is left at the refined pose.
absl::StatusOr<Place> Examine(const Layer& layer, const Scan& scan, Alignment& alignment,
                              const Pose& guess, const RefineOptions& options);

// The scan as a client that follows the map's advice sends it: within range, and thinned. Whatever
// a client does send, the work on it then stays bounded.
Scan UsableScan(const Scan& scan, const LayerInfo& layer);

}  // namespace terrafix

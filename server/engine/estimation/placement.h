#pragma once

#include <absl/status/statusor.h>

#include <span>

#include "engine/estimation/map_reference.h"
#include "engine/registration/refine.h"
#include "engine/search/search.h"

namespace terrafix {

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

}  // namespace terrafix

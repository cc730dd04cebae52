#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "base/cancellation.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix {

// Whether to try a few places around the prior too. They show how well the scan fits where it is
// not supposed to, which exposes a wrong prior.
enum class Surroundings { kCheck, kSkip };

// The surroundings of a prior hold about a thousand other places.
inline constexpr double kSurroundingsCells = 64;
// Farther out on a survey, too little ground is in view to tell how high anything stands.
inline constexpr double kSurveySearchRangeCells = 64;
// Without an inclinometer: a vehicle on its wheels is tilted by about this much.
inline constexpr Prior::Tilt kOnItsWheels = {0, 0, Radians(12)};

// A place at which a scan may have been taken.
struct Candidate {
  Pose T_site_body;  // close enough to be refined
  Pose first_guess;  // the same, before any registration that the method does itself
};

// The places at which the scan fits best.
absl::StatusOr<std::vector<Candidate>> Search(const Layer& layer, const Scan& scan,
                                              const Prior& prior, Surroundings surroundings,
                                              const IsCancelled& is_cancelled);

// This, or any other search method.
using Proposer = decltype(&Search);

}  // namespace terrafix

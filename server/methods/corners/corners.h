#pragma once

#include "engine/search/search.h"

namespace terrafix {

// Places a scan on a survey by the corners of what stands on the ground, after Downs, Madhavan and
// Hong, "Registration of Range Data from Unmanned Aerial and Ground Vehicles". Best first, and none
// if no corners match. docs/methods.md has the steps.
absl::StatusOr<std::vector<Candidate>> SearchByCorners(const Layer& layer, const Scan& scan,
                                                       const Prior& prior,
                                                       const IsCancelled& is_cancelled);

}  // namespace terrafix

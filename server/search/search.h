#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "geometry/cancellation.h"
#include "geometry/pose.h"
#include "geometry/prior.h"
#include "geometry/scan.h"
#include "maps/map.h"

namespace terrafix {

// Whether to try a few places around the prior too. They show how well the scan fits where it is
// not supposed to, which exposes a wrong prior.
enum class Surroundings { kCheck, kSkip };

// The poses T_site_body at which the scan fits best, each close enough to be refined.
absl::StatusOr<std::vector<Pose>> Search(const Map& map, const Scan& scan, const Prior& prior,
                                         Surroundings surroundings,
                                         const IsCancelled& is_cancelled);

}  // namespace terrafix

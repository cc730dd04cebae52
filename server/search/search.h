#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "geometry/cancellation.h"
#include "geometry/pose.h"
#include "geometry/prior.h"
#include "geometry/scan.h"
#include "maps/map.h"

namespace terrafix {

// A place where the scan may have been taken, close enough to be refined.
struct Candidate {
  Pose T_site_body;
  // Higher is better. It compares the candidates of one search, and nothing else.
  double score = 0;
};

// The places that fit the scan best, best first: those that the prior leaves open, and a few
// around them, which show how well the scan fits where it is not supposed to.
absl::StatusOr<std::vector<Candidate>> Search(const Map& map, const Scan& scan, const Prior& prior,
                                              const IsCancelled& is_cancelled);

}  // namespace terrafix

#pragma once

#include "methods/darces/darces.h"
#include "methods/darces/levelled_scan.h"

namespace terrafix::darces {

struct Consensus {
  Pose T_site_body;
  std::vector<PeakMatch> matches;
};

// Pairs all of the scan's peaks with the map's around the guess, drops false pairs by RANSAC, and
// fits the pose to the rest and to the measured attitude. If fewer than three pairs agree, the
// result is the guess and no matches.
absl::StatusOr<Consensus> FindConsensus(const Layer& layer, const LevelledScan& scan,
                                        const std::optional<Prior::Yaw>& compass,
                                        const Pose& guess);

}  // namespace terrafix::darces

#pragma once

#include "engine/search/search.h"

namespace terrafix {

// Finds a scan in a DEM by matching triples of peaks, after Carle and Barfoot, "Global Rover
// Localization by Matching Lidar and Orbital 3D Maps". Gives the solution first and then its
// rivals, or nothing if no cluster of hypotheses is a solution.
absl::StatusOr<std::vector<Candidate>> SearchByDarces(const Layer& layer, const Scan& scan,
                                                      const Prior& prior, Surroundings surroundings,
                                                      const IsCancelled& is_cancelled);

}  // namespace terrafix

#pragma once

#include <memory>

#include "map/layer.h"
#include "search/matcher.h"
#include "search/scan_ground.h"

namespace terrafix {

// Scores a place by how well the scan and the survey agree on where something stands at which
// height above the ground. The map must outlive the matcher.
std::unique_ptr<Matcher> MakeOccupancyMatcher(const Layer& layer, const Cloud& levelled_m,
                                              const ScanGround& ground);

}  // namespace terrafix

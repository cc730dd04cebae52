#pragma once

#include <memory>

#include "engine/map/layer.h"
#include "engine/search/matcher.h"
#include "engine/search/scan_ground.h"

namespace terrafix {

// Scores a place by how well the scan and the survey agree on where something stands at which
// height above the ground. The map must outlive the matcher.
std::unique_ptr<Matcher> MakeOccupancyMatcher(const Layer& layer, const Cloud& levelled_m,
                                              const ScanGround& ground);

}  // namespace terrafix

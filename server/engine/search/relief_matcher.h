#pragma once

#include <memory>

#include "engine/map/layer.h"
#include "engine/search/matcher.h"

namespace terrafix {

// Scores a place by how little the scan's ground, levelled, differs from the map's once the
// best-fitting plane is taken off: one degree of tilt is 26 m of height at 1.5 km. The map must
// outlive the matcher.
std::unique_ptr<Matcher> MakeReliefMatcher(const Layer& layer, Cloud ground_m,
                                           double tilt_sigma_rad);

}  // namespace terrafix

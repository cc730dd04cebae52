#pragma once

#include <memory>

#include "maps/map.h"
#include "search/matcher.h"

namespace terrafix {

// Scores a place by how little the scan's heights differ from the DEM's once the best-fitting plane
// is taken off: one degree of tilt is 26 m of height at 1.5 km. The beams start at
// `viewpoint_m`, and the map must outlive the matcher.
std::unique_ptr<Matcher> MakeDemMatcher(const Map& map, const Cloud& levelled_m,
                                        const Eigen::Vector3f& viewpoint_m, double tilt_sigma_rad);

}  // namespace terrafix

// Simulation on a real map. Positions are in the map's site frame.

#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <vector>

#include "engine/geometry/pose.h"
#include "tools/simulation/world.h"

namespace terrafix {

class Map;

// The square of the map that reaches so far to each side, as seen from its centre: the ground
// curves away with the body that it is on.
absl::StatusOr<World> WorldAround(const Map& map, const Eigen::Vector2d& centre_m, double reach_m);

// T_site_sensor at about `count` places spread over the map's data, with random headings. A place
// with no drivable ground near it is left out. The work does not grow with the size of the map.
absl::StatusOr<std::vector<Pose>> SpreadStops(const Map& map, int count, uint64_t seed);

}  // namespace terrafix

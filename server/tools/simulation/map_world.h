// Simulation on a real map. Positions are in the map's site frame.

#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <vector>

#include "engine/geometry/pose.h"
#include "tools/simulation/world.h"

namespace terrafix {

class Map;

// A world that the map could have been made of, over the square that reaches so far to each side.
// It is as seen from the centre: the ground curves away with the body that it is on. Squares of one
// seed show the same world, except that no vehicle is parked at the centre.
absl::StatusOr<World> WorldAround(const Map& map, const Eigen::Vector2d& centre_m, double reach_m,
                                  uint64_t seed);

// T_site_sensor at about `count` places spread over the map's data, with random headings. A place
// with no drivable ground near it in the seed's world is left out. The work does not grow with the
// size of the map.
absl::StatusOr<std::vector<Pose>> SpreadStops(const Map& map, int count, uint64_t seed);

}  // namespace terrafix

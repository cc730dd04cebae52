// Waypoints for a Route over a generated site.

#pragma once

#include <vector>

#include "support/sites/mapped_site.h"

namespace terrafix {

using Way = std::vector<Eigen::Vector2d>;  // a metre apart

// Down the lane between two rows that is nearest to a position, weaving a little. Adding
// `periods_m.col(1)` leads to the next lane. See RepeatingWorld.
Way LaneFrom(const Eigen::Matrix2d& periods_m, const Eigen::Vector2d& near_m, double length_m,
             bool is_reversed = false);

// Down a lane where the site repeats, and otherwise winding off in any direction. It may be
// blocked.
Way DrawWayFrom(const MappedSite& site, const Eigen::Vector2d& near_m, double length_m,
                Random& random);

// Whether it keeps clear of all that stands, and off steep ground.
bool IsDrivable(const World& world, const Way& way);

// A drivable way that stays well on the map. It throws if it finds none.
Way DrawWayOnMap(const MappedSite& site, double length_m, Random& random);
bool IsWellOnMap(const MappedSite& site, const Way& way);

// One from which a sensor of this range sees neither the map nor the end of the world.
Way DrawWayBeyondMap(const MappedSite& site, double length_m, double range_m, Random& random);

}  // namespace terrafix

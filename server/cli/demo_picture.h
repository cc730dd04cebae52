#pragma once

#include <span>

#include "cli/demo_report.h"
#include "drawing/picture.h"
#include "terrafix/map.h"

namespace terrafix {

// The map with the route and the ellipses, the first scan in its place, and the errors.
Picture DrawDemo(const client::Surface& surface, std::span<const Eigen::Vector2d> route_m,
                 std::span<const DemoStop> stops);

}  // namespace terrafix

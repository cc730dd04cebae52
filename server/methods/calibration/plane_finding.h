#pragma once

#include <vector>

#include "methods/calibration/plane.h"

namespace terrafix {

struct PlanesInView {
  std::vector<Plane> planes;  // the largest first
  Cloud clutter_m;            // the points on none of them
};

// The large planes in one lidar's cloud. The same cloud always gives the same planes.
PlanesInView FindPlanes(const Cloud& cloud_m);

}  // namespace terrafix

#pragma once

#include "engine/geometry/belief.h"
#include "engine/geometry/pose.h"
#include "engine/map/layer.h"
#include "methods/darces/peaks.h"

namespace terrafix::darces {

// A scan with z up, and with far points raised by as much as the planet curves away under them.
struct LevelledScan {
  LevelledScan(const Layer& layer, const Scan& scan, const Prior::Tilt& measured_tilt);

  Prior::Tilt tilt;
  Pose T_levelled_body;
  Cloud terrain_m;          // the farthest first
  std::vector<Peak> peaks;  // the boldest first
  double range_m = 0;
};

}  // namespace terrafix::darces

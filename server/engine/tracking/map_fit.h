#pragma once

#include "engine/geometry/belief.h"
#include "engine/registration/refine.h"

namespace terrafix {

// What one sweep says of the pose, at a place where it fits the map.
struct MapFit {
  Belief belief;  // with neither a prior nor the map's own error
  SpinEvidence spin = {};
  Matrix6d map_error = Matrix6d::Zero();
  double scan_radius_m = 0;
  bool pins_all = false;      // so that a slip in any direction would show
  bool is_soft = false;       // a slip of up to a fix's tolerance might not
  bool is_tight = false;      // enough for a fix by itself
  bool is_one_sided = false;  // since the map's edge cuts off much of the view
};

}  // namespace terrafix

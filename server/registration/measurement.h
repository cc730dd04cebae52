#pragma once

#include <optional>

#include "geometry/belief.h"
#include "registration/alignment.h"

namespace terrafix {

// What one registration says about the pose, without any prior and without the map's own error.
struct Measurement {
  // Its information is zero along the free directions.
  Belief belief;
  // Balanced directions along which the scan fits just as well, as orthonormal or zero columns.
  Matrix6d free = Matrix6d::Zero();
  int free_count = 0;
  double weakest = 0;
};

// Measures how well the surface pins down a refined pose. A direction counts as constrained only
// if the scan fits clearly worse `probe_m` away on both sides. Nothing if not even height and tilt
// are constrained.
std::optional<Measurement> Measure(Alignment& alignment, const Pose& pose, double probe_m);

}  // namespace terrafix

#pragma once

#include <optional>

#include "engine/geometry/grid.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// The space that a sensor at the origin saw through. Headroom asks less, that a beam passed
// beneath, which would count every crown against the right pose.
class FreeSpace {
 public:
  explicit FreeSpace(const Cloud& returns_m);

  // The nearest return among the beams around a direction. Nothing if none passed below it.
  std::optional<float> ClearRangeToward(const Eigen::Vector3f& direction) const;

 private:
  // By azimuth and elevation.
  Grid<float> nearest_m_;
};

}  // namespace terrafix

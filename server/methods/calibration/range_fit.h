#pragma once

#include <optional>

#include "methods/calibration/plane.h"

namespace terrafix {

// A plane that is fitted to ranges. A lidar's noise lies along its beams, and a fit of distances
// across the plane would tilt it towards them.
struct RangeFit {
  Plane plane;
  double sigma_m = 0;  // of a range

  // Whether the point could be on the plane, by a wide margin.
  bool IsNear(const Eigen::Vector3f& point_m) const;
  // Whether the point's beam meets both planes at about one place.
  bool Meets(const RangeFit& other, const Eigen::Vector3f& point_m) const;
};

// Refines a rough plane on those of the points that lie on it. Nothing if they do not span it.
std::optional<RangeFit> FitByRanges(const Plane& rough, double rough_sigma_m,
                                    const Cloud& points_m);

}  // namespace terrafix

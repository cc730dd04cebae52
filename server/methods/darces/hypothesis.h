#pragma once

#include "engine/geometry/plane_fit.h"
#include "engine/geometry/pose.h"

namespace terrafix::darces {

// Where a match of triples puts the levelled scan.
struct Hypothesis {
  Eigen::Vector2d position_m;
  Eigen::Vector2d heading;  // the cosine and sine of the yaw
  // What to add to the scan's heights, over its own x and y: the vehicle's height and the tilt.
  HeightPlane lift;
  // The mean absolute error of the scan's heights. The paper's fitness is its negative.
  double misfit_m = 0;

  Eigen::Vector2d InSite(const Eigen::Vector2d& in_scan_m) const {
    return position_m + in_scan_m.x() * heading +
           in_scan_m.y() * Eigen::Vector2d(-heading.y(), heading.x());
  }

  Pose T_site_levelled() const {
    const Eigen::Vector3d tilt_rad(std::atan(lift.slope.y()), -std::atan(lift.slope.x()), 0);
    return MakePose({position_m.x(), position_m.y(), lift.height_m},
                    RotationFromAngles(0, 0, std::atan2(heading.y(), heading.x())) *
                        RotationFromVector(tilt_rad));
  }
};

}  // namespace terrafix::darces

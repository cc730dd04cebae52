#pragma once

#include <cmath>
#include <utility>

#include "tools/simulation/lidar.h"

namespace terrafix {

// The motion without its kinks: a cubic B-spline of its poses, `knot_s` apart. A Route has kinks at
// its waypoints and between the terrain's cells.
inline Motion WithSuspension(Motion motion, double knot_s = 0.3) {
  return [motion = std::move(motion), knot_s](double time_s) {
    const double knot = std::floor(time_s / knot_s);
    const double u = time_s / knot_s - knot;
    const Eigen::Vector3d shares{1 - std::pow(1 - u, 3) / 6, (1 + u * (3 + u * (3 - 2 * u))) / 6,
                                 u * u * u / 6};
    Pose previous = motion((knot - 1) * knot_s);
    Pose smooth = previous;
    for (int i = 0; i < 3; ++i) {
      const Pose next = motion((knot + i) * knot_s);
      smooth = Retract(smooth, shares[i] * ChangeBetween(previous, next));
      previous = next;
    }
    return smooth;
  };
}

}  // namespace terrafix

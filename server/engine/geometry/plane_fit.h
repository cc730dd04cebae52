#pragma once

#include "engine/geometry/scan.h"

namespace terrafix {

// z = height + slope . (x, y)
struct HeightPlane {
  double height_m = 0;
  Eigen::Vector2d slope = Eigen::Vector2d::Zero();

  float At(const Eigen::Vector2f& position_m) const {
    return static_cast<float>(height_m + slope.dot(position_m.cast<double>()));
  }
};

// The plane that leaves the share `quantile` of the points below it: 0.5 ignores outliers on both
// sides, and a small one finds the ground under clutter. Residuals under `noise_m` count alike.
HeightPlane FitQuantilePlane(const Cloud& points_m, double quantile, double noise_m);

}  // namespace terrafix

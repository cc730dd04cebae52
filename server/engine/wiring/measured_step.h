#pragma once

#include <optional>

#include "engine/geometry/pose.h"

namespace terrafix {

// The body's motion as lidar registration measured it, independent of IMU and odometry.
struct MeasuredStep {
  // On the scans' clock: the mean times of two successive placed sweeps. Successive steps share an
  // end, so their sum is nearly as exact as one of them.
  double from_s = 0;
  double to_s = 0;
  Pose T_before_after = Pose::Identity();
  double sigma_m = 0;  // huge where the position was not measured
  double sigma_rad = 0;
  std::optional<Eigen::Vector3d> up_in_body;  // a unit vector at to_s, if the map gave it
};

}  // namespace terrafix

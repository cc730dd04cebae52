#pragma once

#include <cstdint>

#include "engine/odometry/odometry.h"
#include "tools/simulation/lidar.h"

namespace terrafix {

// Standard deviations.
struct WheelErrors {
  double shift_m_per_sqrt_m = 0.03;
  double turn_rad_per_sqrt_m = Radians(0.1);
  double scale = 0.003;  // of the wheels' size; it is constant, and the variances leave it out
};

// Odometry whose variances grow with the distance, as its errors do.
class WheelOdometry {
 public:
  explicit WheelOdometry(uint64_t seed, const WheelErrors& errors = {});

  const Odometry& reading() const { return reading_; }

  // The wheels count `slip` times the distance that is driven.
  void Drive(const Motion& motion, double from_s, double to_s, double slip = 1);
  void StandStill() { Count(Pose::Identity()); }
  // A fault, of which the variances say nothing.
  void Jump(const Eigen::Vector3d& shift_body_m) {
    reading_.T_odometry_body.translate(shift_body_m);
  }

 private:
  void Count(const Pose& T_before_after);

  WheelErrors errors_;
  Random random_;
  double scale_;
  Odometry reading_;
};

}  // namespace terrafix

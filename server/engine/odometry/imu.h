#pragma once

#include <Eigen/Core>

namespace terrafix {

// An IMU's mean readings over a short time, about and along the body's axes.
struct ImuSpan {
  double end_s = 0;  // on the IMU's clock
  double duration_s = 0;
  Eigen::Vector3d gyro_rad_per_s = Eigen::Vector3d::Zero();
  // At rest it points upwards.
  Eigen::Vector3d accel_m_per_s2 = Eigen::Vector3d::Zero();

  double start_s() const { return end_s - duration_s; }
};

}  // namespace terrafix

#pragma once

#include <cstdint>
#include <vector>

#include "engine/odometry/imu.h"
#include "tools/simulation/lidar.h"

namespace terrafix {

// Standard deviations on each axis. The defaults are a MEMS part's.
struct ImuErrors {
  double gyro_noise_rad_per_sqrt_s = 2e-4;
  double accel_noise_m_per_s_sqrt_s = 2e-3;
  double gyro_bias_rad_per_s = 3e-3;
  double accel_bias_m_per_s2 = 0.05;
};

// An IMU at the body's origin, with constant biases.
class SimulatedImu {
 public:
  static constexpr double kSpanS = 0.01;

  explicit SimulatedImu(uint64_t seed, const ImuErrors& errors = {});

  // Equal spans of about kSpanS, which fill the time. A kink in the motion reads as a jolt, so a
  // Route should be given WithSuspension.
  std::vector<ImuSpan> Read(const Motion& motion, double from_s, double to_s);

  const Eigen::Vector3d& gyro_bias_rad_per_s() const { return gyro_bias_rad_per_s_; }
  const Eigen::Vector3d& accel_bias_m_per_s2() const { return accel_bias_m_per_s2_; }

 private:
  Eigen::Vector3d Noise(double sigma);

  ImuErrors errors_;
  Random random_;
  Eigen::Vector3d gyro_bias_rad_per_s_;
  Eigen::Vector3d accel_bias_m_per_s2_;
};

}  // namespace terrafix

#pragma once

#include <optional>
#include <vector>

#include "engine/odometry/imu.h"
#include "engine/odometry/odometry.h"

namespace terrafix {

// An older velocity says nothing about the present one. A longer gap between scans is a pause.
inline constexpr double kVelocityLifetimeS = 2;

// What a vehicle's own sensors say of its motion since the last scan, as far as they are believed.
struct MotionReadings {
  double gap_s = 0;  // zero for the first scan
  // If set, the stamp did not follow from the last one, and the gap is a guess.
  bool is_new_clock = false;
  bool is_gap_assumed = false;  // by the sender, so that the vehicle may seem far too fast
  std::optional<OdometryMotion> odometry = {};
  // A gyro's mean rates over the sweep, about the body's axes.
  std::optional<Eigen::Vector3d> gyro_rad_per_s = {};
  // They fill the gap exactly, or there are none.
  std::vector<ImuSpan> imu = {};
  double gravity_m_per_s2 = 0;
  bool is_new_imu = false;  // it is read in another way now, so its biases are other ones

  // The vehicle may then have been anywhere in between.
  bool is_pause() const { return gap_s > kVelocityLifetimeS || is_new_clock; }
};

}  // namespace terrafix

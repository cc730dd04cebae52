#pragma once

#include <optional>
#include <string>

#include "engine/wiring/running_sum.h"

namespace terrafix {

// What the mean reading of an accelerometer says about its wiring.
struct GravityVerdict {
  double gravity_m_per_s2 = 9.80665;
  // From a reading to m/s2 along the body's axes. Nothing if it is set aside.
  std::optional<Eigen::Matrix3d> correction = Eigen::Matrix3d::Identity();
  // It feels gravity from another side than above, so the gyro may be turned too.
  bool is_overturned = false;
  std::string warning;
};

// Infinite if the radius is.
double GravityOfBody(double body_radius_m);

// `accel` must not be empty. An infinite gravity is taken from the readings.
GravityVerdict CheckGravity(const RunningSum& accel, double gravity_m_per_s2,
                            const Eigen::Vector3d& up_in_body, const Eigen::Matrix3d& R_body_gyro);

}  // namespace terrafix

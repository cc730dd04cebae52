#include "support/sensors/wheel_odometry.h"

#include <algorithm>
#include <cmath>

namespace terrafix {

WheelOdometry::WheelOdometry(uint64_t seed, const WheelErrors& errors)
    : errors_(errors), random_(seed), scale_(1 + random_.Normal(errors.scale)) {}

void WheelOdometry::Drive(const Motion& motion, double from_s, double to_s, double slip) {
  // In short steps, so that an early error of heading swings the rest of a long way.
  constexpr double kLongestStepM = 1;
  Pose before = motion(from_s);
  const double distance_m = (motion(to_s).translation() - before.translation()).norm();
  const int steps = 1 + static_cast<int>(distance_m / kLongestStepM);
  for (int i = 1; i <= steps; ++i) {
    const Pose after = motion(from_s + (to_s - from_s) * i / steps);
    Pose T_before_after = before.inverse() * after;
    T_before_after.translation() *= slip * scale_;
    Count(T_before_after);
    before = after;
  }
}

void WheelOdometry::Count(const Pose& T_before_after) {
  // Even wheels at rest are not known to the last tick.
  constexpr double kShortestStepM = 0.01;
  const double root_of_distance =
      std::sqrt(std::max(T_before_after.translation().norm(), kShortestStepM));
  const double sigma_m = errors_.shift_m_per_sqrt_m * root_of_distance;
  const double sigma_rad = errors_.turn_rad_per_sqrt_m * root_of_distance;
  Vector6d error = ByAxis(sigma_m, sigma_m, sigma_rad, sigma_rad);
  for (double& axis : error) axis = random_.Normal(axis);
  reading_.T_odometry_body = reading_.T_odometry_body * Retract(T_before_after, error);
  reading_.shift_variance_m2 += Square(sigma_m);
  reading_.turn_variance_rad2 += Square(sigma_rad);
}

}  // namespace terrafix

#pragma once

#include <optional>
#include <utility>

#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// A scan with the motion taken out of it, by the velocity that was believed at the time.
struct Sweep {
  // As if all of it had been taken at the stamp. Its times, if any, count from their mean.
  Scan scan;
  bool is_deskewed = false;  // only a scan with times can be
  double mean_time_s = 0;
  Vector6d assumed_velocity = Vector6d::Zero();  // linear, then angular, along the body's axes
  // Of the angular velocity that was assumed, along the site's axes. Nothing without times.
  std::optional<Eigen::Matrix3d> spin_covariance;
  double turn_sigma_rad_per_s = 0;  // of the assumed rate of turn

  // A pose of this sweep, moved to its mean time, where it holds whatever the true velocity was.
  Belief AtMeanTime(const Belief& at_stamp) const;
};

// Zero without times.
double MeanTimeOf(const Scan& scan);
std::pair<double, double> FirstAndLastTimeOf(const Scan& scan);

// Takes a change in the rate of turn out of a deskewed sweep, whose times count from their mean.
// On average, the points stay where they are.
void Unbend(Scan& scan, const Eigen::Vector3d& turning_rad_per_s2);

Sweep Deskew(Scan scan, const Vector6d& velocity_in_body,
             const std::optional<Eigen::Matrix3d>& spin_covariance);

}  // namespace terrafix

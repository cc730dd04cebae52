#pragma once

#include <optional>

#include "engine/geometry/pose.h"

namespace terrafix {

// A running pose with its running uncertainty. Any two give the motion between them, so a scan that
// is skipped loses none.
struct Odometry {
  Pose T_odometry_body = Pose::Identity();
  // The sums, over all steps so far, of the variance of a step on each axis.
  double shift_variance_m2 = 0;
  double turn_variance_rad2 = 0;
};

// No ground vehicle is faster.
inline constexpr double kFastestMPerS = 60;
// Beyond what tyres can grip.
inline constexpr double kHardestMPerS2 = 9.81;

// All steps of odometry that has not been calibrated are too long or too short by about this share.
inline constexpr double kOdometryScaleSigma = 0.01;

struct OdometryMotion {
  Pose T_before_after = Pose::Identity();
  double shift_variance_m2 = 0;
  double turn_variance_rad2 = 0;
};

// Nothing if either is missing, if the step is too vague to say anything, or if a variance fell,
// which means that the odometry has restarted.
std::optional<OdometryMotion> MotionBetween(const std::optional<Odometry>& before,
                                            const std::optional<Odometry>& after);

}  // namespace terrafix

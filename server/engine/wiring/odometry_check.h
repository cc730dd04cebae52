#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "engine/odometry/odometry.h"
#include "engine/wiring/measured_step.h"
#include "engine/wiring/mounting_check.h"
#include "engine/wiring/step_history.h"
#include "engine/wiring/warning.h"
#include "engine/wiring/wiring_fit.h"

namespace terrafix {

// Holds a vehicle's odometry against what vehicles can do, and against the measured steps.
class OdometryCheck {
 public:
  // The motion since the last call, if it may be believed. Nothing if there is none, or if it has
  // jumped, is slipping or is set aside.
  std::optional<OdometryMotion> Take(double stamp_s, const std::optional<Odometry>& odometry);
  // The same without remembering.
  std::optional<OdometryMotion> Peek(double stamp_s, const std::optional<Odometry>& odometry) const;
  void Compare(const MeasuredStep& step);

  // The angle between the odometry's frame and the body's, or 0 unless the motion shows one.
  double mounting_error_rad() const { return mounting_.error_rad(); }
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  struct Velocity {
    double time_s;
    Eigen::Vector3d m_per_s;
    double sigma_m_per_s;
  };
  static constexpr double kNever = -std::numeric_limits<double>::infinity();

  bool IsJump(const OdometryMotion& motion, double stamp_s) const;
  Velocity VelocityOf(const OdometryMotion& motion, double stamp_s) const;
  void Refit();

  std::optional<Odometry> last_;
  double stamp_s_ = 0;
  RunningSum shift_;
  RunningSum yaw_;
  double shift_variance_m2_per_s_ = 0;
  double turn_variance_rad2_per_s_ = 0;
  std::optional<Velocity> claimed_velocity_;  // of the last step that was no jump
  std::optional<Velocity> measured_velocity_;
  StepHistory shifts_;
  StepHistory yaws_;

  double jumped_at_s_ = kNever;
  double jump_m_ = 0;
  double slipped_at_s_ = kNever;
  double agreed_s_ = 0;  // since then
  std::optional<Contradiction> slip_m_;
  std::optional<Contradiction> slip_rad_;
  double fitted_at_s_ = kNever;
  double suspected_lag_s_ = 0;
  double suspected_at_s_ = 0;
  LagFit lag_{};  // the surest so far, or zeros
  MountingCheck mounting_;
};

}  // namespace terrafix

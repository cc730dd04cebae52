#include "engine/wiring/odometry_check.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <string>

namespace terrafix {
namespace {

// No drive between two scans is longer, whatever their stamps say.
constexpr double kFarthestStepM = 1e6;
// A chi-square of 36 with three degrees of freedom: 7e-8.
constexpr double kJumpSigmas = 6;

// What sound odometry may show: 3% of scale error while 2 degrees askew, twice that in its turns
// (the track is less well known than the wheels), and an axle a metre from the body's origin.
constexpr double kShiftShare = 0.05;
constexpr double kYawShare = 0.1;
constexpr double kLeverM = 1;
// A latency of 15 ms, and the error of interpolating between scans.
constexpr double kOdometryLatencyS = 0.04;
// The least lag that has to be named.
constexpr double kLeastLagS = 0.1;
// Brisk driving, and a steering wheel that is turned in a few seconds.
constexpr double kUsualChangeMPerS2 = 2;
constexpr double kUsualSteeringRadPerS2 = 0.2;

// Slip is over after this much agreement. If nothing is measured, it is forgotten with its warning.
constexpr double kAgreementS = 1;
constexpr double kEventMemoryS = 5;
// A vaguer step would agree with wheels that spin at 3 m/s.
constexpr double kVaguestAgreementM = 1;

// Along the body's axes half way through the turn, which makes it the integral of their velocity.
Eigen::Vector3d ShiftAlongBody(const Pose& T_before_after) {
  return RotationFromVector(-0.5 * RotationVectorOf(T_before_after.linear())) *
         T_before_after.translation();
}

bool IsImpossible(const OdometryMotion& motion, double gap_s) {
  // Stamps that repeat or run backwards tell no time.
  const double reach_m =
      std::min(kFastestMPerS * (gap_s > 0 ? gap_s : kLongestStepS), kFarthestStepM);
  return !motion.T_before_after.matrix().allFinite() || std::isnan(motion.turn_variance_rad2) ||
         !(motion.T_before_after.translation().norm() <=
           reach_m + kJumpSigmas * std::sqrt(motion.shift_variance_m2));
}

}  // namespace

OdometryCheck::Velocity OdometryCheck::VelocityOf(const OdometryMotion& motion,
                                                  double stamp_s) const {
  const double gap_s = stamp_s - stamp_s_;
  return {stamp_s - gap_s / 2, ShiftAlongBody(motion.T_before_after) / gap_s,
          std::sqrt(motion.shift_variance_m2) / gap_s};
}

bool OdometryCheck::IsJump(const OdometryMotion& motion, double stamp_s) const {
  const double gap_s = stamp_s - stamp_s_;
  if (IsImpossible(motion, gap_s)) return true;
  if (gap_s <= 0 || gap_s > kLongestStepS || !measured_velocity_ || !claimed_velocity_)
    return false;
  const Velocity now = VelocityOf(motion, stamp_s);
  const auto is_out_of_reach = [&](const Velocity& from) {
    return (now.m_per_s - from.m_per_s).norm() >
           kHardestMPerS2 * std::abs(now.time_s - from.time_s) +
               kJumpSigmas * std::hypot(now.sigma_m_per_s, from.sigma_m_per_s) +
               from.m_per_s.norm() * (kShiftShare + kOdometryLatencyS / gap_s);
  };
  // If the odometry agrees with itself, the measured step may be the bad one.
  return is_out_of_reach(*measured_velocity_) && is_out_of_reach(*claimed_velocity_);
}

std::optional<OdometryMotion> OdometryCheck::Peek(double stamp_s,
                                                  const std::optional<Odometry>& odometry) const {
  std::optional<OdometryMotion> motion = MotionBetween(last_, odometry);
  if (!motion || IsJump(*motion, stamp_s)) return std::nullopt;
  // Across a long gap there is nothing else to go by.
  if (stamp_s - stamp_s_ > kLongestStepS) return motion;
  const bool is_slipping =
      agreed_s_ < kAgreementS && std::abs(stamp_s - slipped_at_s_) < kEventMemoryS;
  if (is_slipping || lag_.lag_s != 0 || mounting_error_rad() > 0) return std::nullopt;
  return motion;
}

std::optional<OdometryMotion> OdometryCheck::Take(double stamp_s,
                                                  const std::optional<Odometry>& odometry) {
  std::optional<OdometryMotion> believed = Peek(stamp_s, odometry);
  if (const std::optional<OdometryMotion> motion = MotionBetween(last_, odometry)) {
    const double gap_s = stamp_s - stamp_s_;
    const bool is_jump = !believed && IsJump(*motion, stamp_s);
    if (is_jump) {
      jumped_at_s_ = stamp_s;
      jump_m_ = motion->T_before_after.translation().norm();
    }
    // Lesser jumps are kept, because slip begins with one.
    if (gap_s > 0 && gap_s <= kLongestStepS && !IsImpossible(*motion, gap_s)) {
      const Velocity velocity = VelocityOf(*motion, stamp_s);
      if (!is_jump) claimed_velocity_ = velocity;
      shift_.Add(stamp_s_, stamp_s, velocity.m_per_s);
      // Only about z, since planar odometry has no other turn.
      yaw_.Add(stamp_s_, stamp_s,
               {0, 0, RotationVectorOf(motion->T_before_after.linear()).z() / gap_s});
      for (RunningSum* sum : {&shift_, &yaw_}) sum->ForgetBefore(stamp_s - kSensorMemoryS);
      shift_variance_m2_per_s_ = motion->shift_variance_m2 / gap_s;
      turn_variance_rad2_per_s_ = motion->turn_variance_rad2 / gap_s;
    }
  }
  last_ = odometry;
  stamp_s_ = stamp_s;
  return believed;
}

void OdometryCheck::Compare(const MeasuredStep& step) {
  if (!last_ || !IsComparable(step)) return;
  const double duration_s = step.to_s - step.from_s;
  const Eigen::Vector3d shift_m = ShiftAlongBody(step.T_before_after);
  const Eigen::Vector3d turn_rad = RotationVectorOf(step.T_before_after.linear());
  const double yaw_rad = std::abs(turn_rad.z());
  measured_velocity_ = {step.to_s - duration_s / 2, shift_m / duration_s,
                        step.sigma_m / duration_s};

  // Planar odometry may tell the level part of a step, and its turn about the vertical, which on a
  // slope of 17 degrees holds 0.3 of the roll and pitch.
  const double slope_share = step.up_in_body ? 1 - std::abs(step.up_in_body->z()) : 0;
  const Increment shift{step.from_s,
                        step.to_s,
                        shift_m,
                        step.sigma_m,
                        shift_variance_m2_per_s_ * duration_s,
                        (kShiftShare + slope_share) * shift_m.norm() + kLeverM * yaw_rad};
  shifts_.Add(shift);
  yaws_.Add({step.from_s,
             step.to_s,
             {0, 0, turn_rad.z()},
             step.sigma_rad,
             turn_variance_rad2_per_s_ * duration_s,
             kYawShare * yaw_rad + 0.3 * turn_rad.head<2>().norm()});
  // A sweep may follow its stamp, and then the odometry's latest step is the nearest.
  const double early_s = std::clamp(step.to_s - stamp_s_, 0.0, duration_s);
  if (const auto claimed_m =
          shift_.Over(step.from_s - early_s, std::min(step.to_s - early_s, stamp_s_)))
    mounting_.Add(shift, *claimed_m, yaw_rad);

  const Eigen::Matrix3d as_sent = Eigen::Matrix3d::Identity();
  const auto slip_m = shifts_.Contradicts(shift_, as_sent, 0, kOdometryLatencyS);
  const auto slip_rad = yaws_.Contradicts(yaw_, as_sent, 0, kOdometryLatencyS);
  if (slip_m || slip_rad) {
    slip_m_ = slip_m;
    slip_rad_ = slip_rad;
    slipped_at_s_ = stamp_s_;
    agreed_s_ = 0;
  } else if (step.sigma_m < kVaguestAgreementM) {
    agreed_s_ += duration_s;
  }
  if (std::abs(stamp_s_ - fitted_at_s_) >= 2) Refit();
}

void OdometryCheck::Refit() {
  fitted_at_s_ = stamp_s_;
  // Wheels have no bias to speak of.
  WiringFit shifts(shifts_.Strides(kUsualChangeMPerS2), shift_, 0, 1e-3);
  WiringFit yaws(yaws_.Strides(kUsualSteeringRadPerS2), yaw_, 0, 1e-3);
  AxesFit shift, yaw;
  const MisfitOfLag misfit = [&](double lag_s) {
    shifts.Shift(lag_s);
    yaws.Shift(lag_s);
    shift = shifts.Fit(1, std::nullopt);
    yaw = yaws.Fit(1, Eigen::Matrix3d::Identity());
    return shift.misfit + yaw.misfit;
  };
  const auto is_good = [&] { return shift.is_good() && yaw.is_good(); };
  const bool may_lag = MayLag(misfit, 0, kOdometryLatencyS);
  const double punctual = misfit(0), punctual_yaw = yaw.misfit;
  if (!may_lag && is_good()) {
    if (lag_.lag_s != 0 && misfit(lag_.lag_s) > punctual + kOneChiSquare) lag_ = {};
    suspected_lag_s_ = 0;
    return;
  }
  const LagFit lag = FitLag(misfit, 0);
  misfit(lag.lag_s);
  const double excess = std::max(shift.excess, yaw.excess);
  const bool do_turns_lag = punctual_yaw > yaw.misfit + kOneChiSquare * excess;
  if (!is_good() || lag.sigma_s > kLeastLagS / 3 ||
      !RulesOut(lag, misfit, excess, 0, kOdometryLatencyS))
    return;

  // While the speed changes, a spell of slip looks like a lag, until it has left the history.
  if (suspected_lag_s_ == 0 || std::abs(lag.lag_s - suspected_lag_s_) > kLeastLagS) {
    suspected_lag_s_ = lag.lag_s;
    suspected_at_s_ = stamp_s_;
  }
  if (!do_turns_lag && std::abs(stamp_s_ - suspected_at_s_) < kSensorMemoryS) return;
  if (lag_.lag_s == 0 || lag.sigma_s < lag_.sigma_s ||
      RulesOut(lag, misfit, excess, lag_.lag_s, kOdometryLatencyS))
    lag_ = lag;
}

void OdometryCheck::AddWarnings(std::vector<Warning>& warnings) const {
  if (mounting_error_rad() > 0) {
    warnings.push_back(
        {WarningCode::kMounting,
         absl::StrFormat(
             "The lidar sees the vehicle move %.0f degrees away from where the odometry says. "
             "Either the lidar's mounting or the odometry's axes are wrong. The odometry is set "
             "aside, and the attitude's covariance is widened.",
             Degrees(mounting_error_rad()))});
  }
  if (lag_.lag_s != 0) {
    warnings.push_back(
        {WarningCode::kClockOffset,
         absl::StrFormat(
             "The odometry is %.2f s %s than the scans that it comes with, and is set aside.",
             std::abs(lag_.lag_s), lag_.lag_s > 0 ? "older" : "newer")});
  }
  // Either of those looks like slip too.
  if (mounting_error_rad() > 0 || lag_.lag_s != 0) return;
  if (std::abs(stamp_s_ - slipped_at_s_) < kEventMemoryS) {
    const std::string slip =
        slip_m_
            ? absl::StrFormat(
                  "it told %.1f m/s ahead and %.1f to the left, where the lidar saw %.1f and %.1f",
                  slip_m_->claimed_per_s.x(), slip_m_->claimed_per_s.y(),
                  slip_m_->measured_per_s.x(), slip_m_->measured_per_s.y())
            : absl::StrFormat("it told a turn of %.0f degrees a second, where the lidar saw %.0f",
                              Degrees(slip_rad_->claimed_per_s.z()),
                              Degrees(slip_rad_->measured_per_s.z()));
    warnings.push_back({WarningCode::kOdometry, "The odometry slips: " + slip +
                                                    ". It is set aside until it agrees again."});
  } else if (std::abs(stamp_s_ - jumped_at_s_) < kEventMemoryS) {
    warnings.push_back(
        {WarningCode::kOdometry,
         absl::StrFormat(
             "The odometry jumped by %.3g m between two scans. That step is passed over.",
             jump_m_)});
  }
}

}  // namespace terrafix

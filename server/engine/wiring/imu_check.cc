#include "engine/wiring/imu_check.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>

#include "engine/wiring/gyro_limits.h"
#include "engine/wiring/wiring_fit.h"

namespace terrafix {
namespace {

// How late and how askew a sound IMU may be.
constexpr double kImuLatencyS = 0.015;
constexpr double kAskewRad = Radians(3);
// A sway of a degree at 0.5 Hz.
constexpr double kUsualSwayRadPerS2 = 0.2;
// Well above a gyro's bias, and several times the error of a measured heading.
constexpr double kPlainTurnRadPerS = 2.5 * kGyroBiasLimitRadPerS;
constexpr double kTellingTurnRad = Radians(4);
// Over twice the 0.2 s by which the newest sample may miss its scan's stamp.
constexpr double kArrivalS = 0.5;
// The price of other axes or another unit: a chi-square with three degrees of freedom at 1e-8.
constexpr double kRewiringChiSquare = 40;
// So that the lag is within 20 ms at 2.5 sigmas.
constexpr double kWidestLagSigmaS = 0.008;

double AngleBetweenAxes(const Eigen::Matrix3d& a, const Eigen::Matrix3d& b) {
  return RotationVectorOf(a * b.transpose()).norm();
}

// Most wrong axes are swapped or negated ones, which lie 90 degrees apart and so are told sooner.
std::optional<Eigen::Matrix3d> DeterminedAxes(const AxesFit& fit) {
  Eigen::Matrix3d aligned = fit.rotation.array().round();
  if (fit.sigma_rad < kAskewRad && (aligned * aligned.transpose()).isIdentity() &&
      AngleBetweenAxes(fit.rotation, aligned) < kAskewRad + 2 * fit.sigma_rad)
    return aligned;
  // No worse than a well-mounted IMU.
  if (fit.sigma_rad < Radians(2)) return fit.rotation;
  return std::nullopt;
}

}  // namespace

ImuCheck::ImuCheck(double body_radius_m) : body_gravity_m_per_s2_(GravityOfBody(body_radius_m)) {
  if (std::isfinite(body_gravity_m_per_s2_)) gravity_.gravity_m_per_s2 = body_gravity_m_per_s2_;
}

void ImuCheck::Add(std::span<const ImuSpan> spans, double stamp_s) {
  if (!std::isfinite(stamp_s)) return;
  // From the previous scan, so that the whole of a long gap stays covered.
  const double oldest_s = std::min(stamp_s_, stamp_s) + wiring_.lag_s - kSensorMemoryS;
  for (RunningSum* sum : {&gyro_, &accel_}) sum->ForgetBefore(oldest_s);
  stamp_s_ = stamp_s;
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();
  double duration_s = 0;
  for (const ImuSpan& span : spans.last(std::min(spans.size(), RunningSum::kMostKnots))) {
    // Beyond any sensor's range in any unit, or not a number. It would spoil all later sums.
    if (!(span.gyro_rad_per_s.norm() + span.accel_m_per_s2.norm() + span.duration_s < 1e6))
      continue;
    if (!gyro_.Add(span.start_s(), span.end_s, span.gyro_rad_per_s)) continue;
    accel_.Add(span.start_s(), span.end_s, span.accel_m_per_s2);
    turn += span.gyro_rad_per_s * span.duration_s;
    duration_s += span.duration_s;
  }
  if (duration_s == 0) return;
  if (turn.norm() * wiring_.unit_rad > kFastestTurnRadPerS * duration_s) SetAside();
  CheckArrival(gyro_.knots().back().time_s - stamp_s);
  CheckAccelerometer();
}

void ImuCheck::CheckArrival(double offset_s) {
  const bool is_odd = std::abs(offset_s - arrival_offset_s_.value_or(0)) > kArrivalS;
  odd_arrivals_ = is_odd ? odd_arrivals_ + 1 : 0;
  // A link that stalls makes one or two odd ones.
  if (arrival_offset_s_ && odd_arrivals_ < 3) return;
  odd_arrivals_ = 0;
  is_lag_known_ = std::abs(offset_s) <= kArrivalS;
  arrival_offset_s_ = is_lag_known_ ? 0 : offset_s;
  if (wiring_.lag_s != *arrival_offset_s_) ++revision_;
  wiring_.lag_s = *arrival_offset_s_;
}

void ImuCheck::CheckAccelerometer() {
  GravityVerdict verdict =
      CheckGravity(accel_, body_gravity_m_per_s2_, up_in_body_, wiring_.R_body_gyro);
  if (verdict.correction != gravity_.correction ||
      verdict.gravity_m_per_s2 != gravity_.gravity_m_per_s2)
    ++revision_;
  // Once overturned, the gyro stays in doubt though a hard turn may hide that.
  verdict.is_overturned |= gravity_.is_overturned && !verdict.correction;
  gravity_ = std::move(verdict);
}

void ImuCheck::Compare(const MeasuredStep& step) {
  if (gyro_.knots().empty() || !IsComparable(step)) return;
  // No vehicle stands on 45 degrees, so the body's z does not point up.
  if (step.up_in_body && step.up_in_body->allFinite())
    up_in_body_ = step.up_in_body->z() > 0.7 ? Eigen::Vector3d::UnitZ() : *step.up_in_body;
  const Increment turn = TurnOf(step);
  turns_.Add(turn);
  const auto claimed_rad = gyro_.Over(step.from_s + wiring_.lag_s, step.to_s + wiring_.lag_s);
  if (claimed_rad && !has_shown_a_turn() &&
      std::abs(claimed_rad->z()) > kPlainTurnRadPerS * turn.duration_s())
    turned_with_gyro_rad_ += claimed_rad->z() > 0 ? turn.measured.z() : -turn.measured.z();
  if (!IsSetAside() && IsContradicted(wiring_)) SetAside();
  if (std::abs(stamp_s_ - fitted_at_s_) >= (IsSetAside() ? 1 : 2)) Refit();
}

bool ImuCheck::has_shown_a_turn() const {
  return is_gyro_confirmed_ || turned_with_gyro_rad_ > kTellingTurnRad;
}

bool ImuCheck::IsSetAside() const {
  return contradicted_at_s_ || !is_lag_known_ || (gravity_.is_overturned && !is_gyro_confirmed_);
}

bool ImuCheck::IsContradicted(const GyroWiring& wiring) const {
  return turns_.Contradicts(gyro_, wiring.unit_rad * wiring.R_body_gyro, wiring.lag_s, kImuLatencyS)
      .has_value();
}

void ImuCheck::SetAside() {
  if (!contradicted_at_s_) contradicted_at_s_ = stamp_s_;
}

void ImuCheck::Refit() {
  fitted_at_s_ = stamp_s_;
  // The fit lacks the newest steps, and has to see those that contradicted the gyro.
  if (contradicted_at_s_ && std::abs(stamp_s_ - *contradicted_at_s_) < kLagReachS + 0.5) return;
  const double centre_s = arrival_offset_s_.value_or(0);
  WiringFit fit(turns_.Strides(kUsualSwayRadPerS2), gyro_, centre_s, kGyroBiasLimitRadPerS);

  // The best wiring at the lag last tried, where each change from the present one has its price.
  AxesFit axes;
  GyroWiring found = wiring_;
  const MisfitOfLag misfit = [&](double lag_s) {
    fit.Shift(lag_s);
    axes.misfit = std::numeric_limits<double>::infinity();
    for (const double unit_rad : {1.0, Radians(1)}) {
      for (const bool is_turned : {false, true}) {
        const double price = kRewiringChiSquare * (is_turned + (unit_rad != wiring_.unit_rad));
        if (price >= axes.misfit) continue;
        AxesFit tried =
            fit.Fit(unit_rad, is_turned ? std::nullopt : std::optional(wiring_.R_body_gyro));
        tried.misfit += price * tried.excess;
        if (tried.misfit >= axes.misfit) continue;
        axes = tried;
        found.unit_rad = unit_rad;
      }
    }
    return axes.misfit;
  };
  const auto has_other_axes = [&] {
    return AngleBetweenAxes(axes.rotation, wiring_.R_body_gyro) >
           kAskewRad + (contradicted_at_s_ ? 0 : std::min(3 * axes.sigma_rad, Radians(10)));
  };
  const auto is_rewired = [&] { return found.unit_rad != wiring_.unit_rad || has_other_axes(); };

  if (!IsSetAside()) {
    misfit(wiring_.lag_s);
    if (axes.is_good() && !is_rewired() && !MayLag(misfit, wiring_.lag_s, kImuLatencyS)) return;
  }
  const LagFit lag = FitLag(misfit, centre_s);
  misfit(lag.lag_s);
  const double excess = axes.excess;
  if (!is_lag_known_ || RulesOut(lag, misfit, excess, wiring_.lag_s, kImuLatencyS))
    found.lag_s = std::abs(lag.lag_s) < 1.5 * kImuLatencyS ? 0 : lag.lag_s;
  misfit(found.lag_s);
  if (!IsSetAside() && found.lag_s == wiring_.lag_s && !is_rewired() && !axes.wrong_factor) return;
  wrong_factor_ = axes.wrong_factor;

  // Other axes must not be drawn towards the present ones.
  const auto R_body_gyro = has_other_axes() ? DeterminedAxes(fit.Fit(found.unit_rad, std::nullopt))
                                            : wiring_.R_body_gyro;
  found.R_body_gyro = R_body_gyro.value_or(wiring_.R_body_gyro);
  if (!R_body_gyro || !axes.is_good() || lag.sigma_s * std::sqrt(excess) > kWidestLagSigmaS ||
      IsContradicted(found)) {
    if (!IsSetAside()) SetAside();
    return;
  }
  if (found != wiring_) ++revision_;
  wiring_ = found;
  contradicted_at_s_.reset();
  is_gyro_confirmed_ = is_lag_known_ = true;
  CheckAccelerometer();
}

std::vector<ImuSpan> ImuCheck::Between(double from_s, double to_s) const {
  const auto& knots = gyro_.knots();
  if (IsSetAside() || knots.empty() || !(from_s <= to_s)) return {};
  const double lag_s = wiring_.lag_s;
  const auto starts_a_run = [&](size_t i) { return knots[i].time_s == knots[i].unbroken_since_s; };
  size_t first = gyro_.PieceAt(from_s + lag_s), last = gyro_.PieceAt(to_s + lag_s);
  if (starts_a_run(first)) ++first;
  if (starts_a_run(last)) --last;
  if (first > last || knots[first].unbroken_since_s != knots[last].unbroken_since_s ||
      knots[first - 1].time_s - lag_s > from_s + RunningSum::kHoldS ||
      knots[last].time_s - lag_s < to_s - RunningSum::kHoldS)
    return {};

  std::vector<ImuSpan> spans;
  spans.reserve(last - first + 1);
  double start_s = std::min(knots[first - 1].time_s - lag_s, from_s);
  for (size_t i = first; i <= last; ++i) {
    const double end_s = std::max(knots[i].time_s - lag_s, i == last ? to_s : start_s);
    spans.push_back({end_s, end_s - start_s,
                     wiring_.unit_rad * wiring_.R_body_gyro * gyro_.RateOf(i),
                     gravity_.correction.value_or(Eigen::Matrix3d::Zero()) * accel_.RateOf(i)});
    start_s = end_s;
  }
  return spans;
}

void ImuCheck::AddWarnings(std::vector<Warning>& warnings) const {
  if (gyro_.knots().empty()) return;
  std::string text;
  const auto say = [&](const std::string& sentence) {
    if (!sentence.empty()) text += (text.empty() ? "" : " ") + sentence;
  };
  const double silence_s = stamp_s_ + wiring_.lag_s - gyro_.knots().back().time_s;
  if (silence_s > kArrivalS)
    say(absl::StrFormat(
        "The IMU's samples stop %.1f s before the scan, which is placed without them.", silence_s));
  if (contradicted_at_s_)
    say("The gyro contradicts the vehicle's motion: check its axes, its unit and its clock. The "
        "IMU is set aside until turns and sway show what is wrong.");
  if (wrong_factor_)
    say(absl::StrFormat("It reads %.2g times the measured turns.", *wrong_factor_));
  if (!wiring_.R_body_gyro.isIdentity()) {
    const Eigen::Vector3d angles_deg =
        (AnglesOf(wiring_.R_body_gyro) * Degrees(1)).array().round() + 0.0;
    say(absl::StrFormat(
        "The gyro is turned by %.0f degrees from the body's axes (roll %.0f, pitch %.0f, yaw "
        "%.0f)%s, and is turned back.",
        Degrees(RotationVectorOf(wiring_.R_body_gyro).norm()), angles_deg.x(), angles_deg.y(),
        angles_deg.z(), wiring_.R_body_gyro(2, 2) < -0.9 ? ", so upside down or in NED" : ""));
  }
  if (wiring_.unit_rad != 1)
    say("The gyro reads in degrees per second, not radians, and is divided by 57.3.");
  say(gravity_.warning);
  if (gravity_.is_overturned && !is_gyro_confirmed_ && !gravity_.warning.empty())
    say("So is the gyro, until turns and sway show its axes.");
  if (!text.empty()) warnings.push_back({WarningCode::kImu, text});

  if (wiring_.lag_s == 0) return;
  const char* side = wiring_.lag_s > 0 ? "ahead of" : "behind";
  warnings.push_back(
      {WarningCode::kClockOffset,
       is_lag_known_
           ? absl::StrFormat(
                 "The IMU's stamps are %.3f s %s the scans' clock, and are shifted to match.",
                 std::abs(wiring_.lag_s), side)
           : absl::StrFormat("The IMU's stamps are about %.1f s %s the scans' clock. It is set "
                             "aside until turns and sway show the exact offset.",
                             std::abs(wiring_.lag_s), side)});
}

}  // namespace terrafix

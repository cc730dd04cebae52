#include "engine/tracking/cross_check.h"

#include <algorithm>

#include "engine/odometry/deskew.h"

namespace terrafix {
namespace {

// A stamp that repeats or runs backwards means a new clock, and a gap of about this length.
constexpr double kUnknownGapS = 1;
// Longer gaps are all alike: the vehicle could be anywhere. Shorter ones would give wild
// velocities.
constexpr double kLongestGapS = 1e4;
constexpr double kShortestGapS = 1e-3;
// A MEMS IMU alone is metres off after longer.
constexpr double kLongestInertialGapS = 5;
// A new IMU is only watched for this long. One that is grossly wrong would bend the very sweeps
// by which it is to be judged.
constexpr double kProbationS = 0.7;
// So it is in its first turn. Up to this rate, the wrong sign costs about a degree a scan.
constexpr double kUnprovenTurnRadPerS = 0.1;

}  // namespace

CrossCheck::CrossCheck(double body_radius_m, const std::optional<ResumePoint>& resume)
    : imu_(body_radius_m) {
  if (!resume) return;
  stamp_s_ = clock_.Take(resume->stamp_s, 0);
  odometry_.Take(*stamp_s_, resume->odometry);
}

MotionReadings CrossCheck::GapTo(double stamp_s) const {
  if (!stamp_s_) return {};
  if (stamp_s <= *stamp_s_) return {.gap_s = kUnknownGapS, .is_new_clock = true};
  return {.gap_s = std::clamp(stamp_s - *stamp_s_, kShortestGapS, kLongestGapS),
          .is_gap_assumed = is_stamp_assumed_};
}

MotionReadings CrossCheck::Peek(double stamp, const std::optional<Odometry>& odometry) const {
  MotionReadings readings = GapTo(SecondsOf(stamp));
  readings.odometry = odometry_.Peek(SecondsOf(stamp), odometry);
  return readings;
}

Checked CrossCheck::Take(const TrackInput& input, Scan usable) {
  sent_ = std::move(usable);
  const auto [first_s, last_s] = FirstAndLastTimeOf(sent_);
  const double stamp_s = sent_.stamp_s = clock_.Take(input.scan.stamp_s, last_s - first_s);

  is_stamp_assumed_ = input.is_stamp_assumed;
  Checked checked{.readings = GapTo(stamp_s), .news = priors_.Take(input.prior, stamp_s)};
  MotionReadings& readings = checked.readings;
  const bool is_gap_known = stamp_s_ && !readings.is_new_clock;
  checked.scan = timing_.Take(sent_, is_gap_known ? std::optional(readings.gap_s) : std::nullopt,
                              input.is_stamp_assumed);
  checked.time_shift_s = timing_.shift_s();
  checked.search_prior = priors_.ForSearch(stamp_s);
  readings.odometry = odometry_.Take(stamp_s, input.odometry);
  const bool is_gyro_sound =
      input.gyro_rad_per_s && mean_gyro_.Take(checked.scan, *input.gyro_rad_per_s);
  imu_.Add(input.imu, stamp_s);
  if ((input.gyro_rad_per_s || !input.imu.empty()) && (!imu_heard_s_ || stamp_s < *imu_heard_s_))
    imu_heard_s_ = stamp_s;
  if (imu_heard_s_ && stamp_s >= *imu_heard_s_ + kProbationS) {
    if (is_gyro_sound) readings.gyro_rad_per_s = input.gyro_rad_per_s;
    ReadImu(checked);
  }
  if (!input.has_mounting) travel_.Vouch();
  stamp_s_ = stamp_s;
  return checked;
}

void CrossCheck::ReadImu(Checked& checked) {
  MotionReadings& readings = checked.readings;
  const double stamp_s = checked.scan.stamp_s;
  const auto between = [&](double from_s, double to_s) {
    return ClippedTo(imu_.Between(stamp_s + from_s, stamp_s + to_s), stamp_s + from_s,
                     stamp_s + to_s);
  };
  readings.is_new_imu = std::exchange(imu_revision_, imu_.revision()) != imu_.revision();
  readings.gravity_m_per_s2 = imu_.gravity_m_per_s2();
  if (!imu_.has_shown_a_turn()) {
    const std::vector<ImuSpan> latest = between(-kUsualSweepS, 0);
    if (!latest.empty() && std::abs(MeanGyroOf(latest).z()) > kUnprovenTurnRadPerS) return;
  }
  if (readings.gap_s > 0 && readings.gap_s <= kLongestInertialGapS && !readings.is_new_clock) {
    readings.imu = between(-readings.gap_s, 0);
    if (!readings.imu.empty()) readings.gyro_rad_per_s = readings.imu.back().gyro_rad_per_s;
    if (!imu_.has_accelerometer()) readings.imu.clear();
  }
  const auto [first_s, last_s] = FirstAndLastTimeOf(checked.scan);
  if (last_s - first_s < kShortestGapS) return;
  const std::vector<ImuSpan> in_sweep = between(first_s, last_s);
  if (in_sweep.empty()) return;
  readings.gyro_rad_per_s = MeanGyroOf(in_sweep);
  SteadyByGyro(checked.scan, in_sweep);
  checked.is_steadied = true;
}

absl::Status CrossCheck::Compare(const MeasuredStep& step, const Layer& layer,
                                 const std::optional<Pose>& T_site_swept) {
  imu_.Compare(step);
  mean_gyro_.Compare(step);
  odometry_.Compare(step);
  travel_.Compare(step);
  return T_site_swept ? timing_.Compare(layer, sent_, step, *T_site_swept) : absl::OkStatus();
}

void CrossCheck::CompareWithPlace(const PoseEstimate& sure) {
  priors_.Compare(sure);
  if (priors_.bears_out_heading()) travel_.Vouch();
}

CrossCheck::Error CrossCheck::ErrorOf(const MotionFilter& filter) const {
  // The velocity is that between the last two sweeps, so it lags a manoeuvre by up to a step.
  const Vector6d next = filter.velocity() + filter.VelocityGained();
  const Vector6d velocity =
      (next.array().abs() > filter.velocity().array().abs()).select(next, filter.velocity());
  const double stamp_error_s = timing_.stamp_error_s();
  const double bent_m = timing_.BendAt(velocity.tail<3>().norm());
  const double mounting_rad = odometry_.mounting_error_rad();
  Error error{
      DiagonalCovariance(bent_m, 0, mounting_rad, std::max(mounting_rad, travel_.error_rad())),
      stamp_error_s * velocity};
  // The bias is known only as well as that velocity. A vehicle that shows no motion, as at a stop
  // after a long gap, is taken to have none.
  const Vector6d sigmas = filter.VelocitySigmasOver(stamp_error_s).cwiseMin(velocity.cwiseAbs());
  error.covariance.diagonal() += (stamp_error_s * sigmas).cwiseAbs2();
  return error;
}

std::vector<Warning> CrossCheck::Warnings() const {
  std::vector<Warning> all;
  clock_.AddWarnings(all);
  timing_.AddWarnings(all);
  imu_.AddWarnings(all);
  mean_gyro_.AddWarnings(all);
  odometry_.AddWarnings(all);
  travel_.AddWarnings(all);
  priors_.AddWarnings(all);

  std::vector<Warning> merged;
  for (Warning& warning : all) AddWarning(std::move(warning), merged);
  return merged;
}

}  // namespace terrafix

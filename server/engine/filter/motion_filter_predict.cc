// How the filter's state moves on from one scan to the next.

#include "engine/filter/motion_filter.h"

namespace terrafix {
namespace {

// How large the velocity may be, where nothing is known of it: m/s, and rad/s.
constexpr double kAnySpeed = 5;
constexpr double kAnyClimb = 1;
constexpr double kAnySway = 0.2;
constexpr double kAnyTurn = 0.5;
// However long the gap, a vehicle stays on its wheels.
constexpr double kWidestTiltRad = Radians(15);
constexpr double kWidestYawRad = Radians(180);
// How far the velocity at a stamp is from its mean over the second before.
constexpr double kUnsteadySpeed = 0.29;
constexpr double kUnsteadyTurn = 0.087;
// Over gaps of more than 0.1 s, a manoeuvre that lasts changes it by more: m/s², and rad/s².
constexpr double kLastingAcceleration = 1.8;
constexpr double kLastingTurnAcceleration = 0.55;

// A MEMS IMU on a shaking vehicle. Its biases at the start, and their drift and its noise over one
// second:
constexpr double kGyroBiasRadPerS = 0.01;
constexpr double kAccelBiasMPerS2 = 0.2;
constexpr double kGyroDriftRadPerS = 1e-4;
constexpr double kAccelDriftMPerS2 = 2e-3;
constexpr double kGyroNoiseRad = 7e-4;
constexpr double kAccelNoiseMPerS = 0.04;
// Its errors of scale, mounting and timing, as a share of the turn or the push that it measures.
constexpr double kImuErrorShare = 0.03;
// Of the mean rate over one sweep: from an IMU's samples, and as a vehicle may state it.
constexpr double kSampledGyroRadPerS = 0.01;
constexpr double kStatedGyroRadPerS = 0.02;

// Scans whose period is assumed may be five times as far apart, with that much more change between.
constexpr double kAssumedGapAgility = 25;

// A sound step that is passed over costs little, since the velocity then carries the vehicle.
constexpr double kSpeedChangeSigmas = 3;
// Tyres wear and sink. This is the scale's drift over one metre.
constexpr double kScaleDrift = 2e-4;

// The covariance that a pose and its velocity gain in this time, if the velocity wanders so.
Eigen::Matrix<double, 12, 12> WanderOver(double time_s, const Matrix6d& per_s) {
  const Matrix6d gained = per_s * time_s;
  Eigen::Matrix<double, 12, 12> wander;
  wander << gained * time_s * time_s / 3, gained * time_s / 2, gained * time_s / 2, gained;
  return wander;
}

}  // namespace

void MotionFilter::Predict(const MotionReadings& readings) {
  const double gap_s = readings.gap_s;
  const auto velocity_covariance = [&] { return covariance_.block<6, 6>(kVelocity, kVelocity); };
  agility_.Learn(velocity_, velocity_covariance());
  manoeuvre_.setZero();
  driven_gap_s_.reset();
  if (readings.is_new_imu) ForgetBiases();
  if (readings.is_new_clock) ForgetVelocity(velocity_.head<3>().norm());
  if (readings.is_gap_assumed && gap_s > 0 && !KnowsVelocity()) AllowAnyPace();
  const bool carries_velocity = KnowsVelocity() && gap_s <= kVelocityLifetimeS;
  const double gyro_sigma = readings.imu.empty() ? kStatedGyroRadPerS : kSampledGyroRadPerS;

  std::optional<OdometryMotion> odometry = readings.odometry;
  if (odometry && carries_velocity && !readings.is_gap_assumed &&
      !CouldHaveDriven(*odometry, gap_s))
    odometry.reset();

  inertial_gap_s_.reset();
  if (!readings.imu.empty() && !(odometry && gap_s > kVelocityLifetimeS)) {
    inertial_gap_s_ = gap_s;
    Integrate(readings, odometry);
  } else if (odometry) {
    Drive(gap_s, *odometry);
  } else {
    if (gap_s > kVelocityLifetimeS) {
      ForgetVelocity(velocity_.head<3>().norm());
    } else if (readings.gyro_rad_per_s) {
      TakeGyro(*readings.gyro_rad_per_s, gyro_sigma);
    }
    Coast(gap_s);
    if (readings.is_gap_assumed)
      covariance_.topLeftCorner<12, 12>() += kAssumedGapAgility * manoeuvre_;
  }
  if (readings.is_new_clock || (gap_s > kVelocityLifetimeS && !inertial_gap_s_)) ForgetVelocity();
  if (readings.gyro_rad_per_s) TakeGyro(*readings.gyro_rad_per_s, gyro_sigma);
  if (carries_velocity) agility_.Expect(velocity_, velocity_covariance(), gap_s);
}

Vector6d MotionFilter::VelocitySigmasOver(double time_s) const {
  const Matrix6d now = covariance_.block<6, 6>(kVelocity, kVelocity);
  return (now + agility_.Of(velocity_, now) * time_s / 3).diagonal().cwiseSqrt();
}

bool MotionFilter::KnowsVelocity() const {
  return SpeedSigma() < kAnySpeed / 2 + velocity_.head<3>().norm();
}

// Wheels that begin to spin change their speed faster than any vehicle can. It takes several scans
// to prove a slip, and the sweeps that were deskewed by it would by then have misled.
bool MotionFilter::CouldHaveDriven(const OdometryMotion& odometry, double gap_s) const {
  const double change_m_per_s =
      std::abs(odometry.T_before_after.translation().norm() / gap_s - velocity_.head<3>().norm());
  const double sigma_m_per_s =
      std::hypot(SpeedSigma(), std::sqrt(odometry.shift_variance_m2) / gap_s);
  return change_m_per_s <= kHardestMPerS2 * gap_s + kSpeedChangeSigmas * sigma_m_per_s;
}

void MotionFilter::Coast(double gap_s) {
  // The linear velocity turns with the body.
  const Eigen::Matrix3d half_turn = RotationFromVector({0, 0, velocity_[5] * gap_s / 2});
  velocity_.head<3>() = half_turn * velocity_.head<3>();
  pose_ = PoseAfter(gap_s);
  velocity_.head<3>() = half_turn * velocity_.head<3>();

  // An angle that wanders for long is no wider than its whole range.
  const double unbounded_s = std::numeric_limits<double>::infinity();
  Jacobian step = Selecting(kPose);
  step.middleCols<6>(kVelocity) =
      ByAxis(unbounded_s, unbounded_s, kWidestTiltRad / kAnySway, kWidestYawRad / kAnyTurn)
          .cwiseMin(gap_s)
          .asDiagonal();
  Transition(kPose, step);
  manoeuvre_ = WanderOver(std::min(gap_s, kVelocityLifetimeS),
                          agility_.Of(velocity_, covariance_.block<6, 6>(kVelocity, kVelocity)));
  covariance_.topLeftCorner<12, 12>() += manoeuvre_;
}

void MotionFilter::Drive(double gap_s, const OdometryMotion& odometry) {
  Vector6d change = ChangeBetween(pose_, pose_ * odometry.T_before_after);
  Jacobian step = Jacobian::Zero();
  step.block<3, 1>(0, kScale) = change.head<3>();
  change.head<3>() *= odometry_scale_;
  step.middleCols<6>(kPose) = Lever(change.head<3>());
  pose_ = Retract(pose_, change);
  Transition(kPose, step);
  // A turn that went wrong somewhere along the way has moved the body sideways too.
  const double bent_m2 = odometry.turn_variance_rad2 * change.head<3>().squaredNorm() / 3;
  covariance_.diagonal().segment<3>(kPose).array() += odometry.shift_variance_m2 + bent_m2;
  covariance_.diagonal().segment<3>(kAttitude).array() += odometry.turn_variance_rad2;
  covariance_(kScale, kScale) += Square(kScaleDrift) * change.head<3>().norm();

  const auto sigmas = [&](double variance, double unsteady, double acceleration) {
    const double from_mean = std::max(unsteady * std::sqrt(gap_s), acceleration * gap_s / 2);
    return Eigen::Vector3d::Constant(std::sqrt(variance / Square(gap_s) + Square(from_mean)));
  };
  velocity_ = change / gap_s;
  // In a turn the shift is a chord, and the body leaves it along the tangent.
  velocity_.head<3>() = RotationFromVector({0, 0, change[5] / 2}) * velocity_.head<3>();
  Reset(kVelocity, sigmas(odometry.shift_variance_m2, kUnsteadySpeed, kLastingAcceleration));
  Reset(kSpin, sigmas(odometry.turn_variance_rad2, kUnsteadyTurn, kLastingTurnAcceleration));
  driven_gap_s_ = gap_s;
}

void MotionFilter::Integrate(const MotionReadings& readings,
                             const std::optional<OdometryMotion>& odometry) {
  const double gap_s = readings.gap_s;
  const Preintegration imu(readings.imu, gyro_bias_rad_per_s_, accel_bias_m_per_s2_);
  const Eigen::Matrix3d R_site_before = pose_.linear();
  const Eigen::Vector3d fallen_m_per_s(0, 0, -readings.gravity_m_per_s2 * gap_s);
  const Eigen::Vector3d pushed_m_per_s = R_site_before * imu.gained_m_per_s;
  const Eigen::Vector3d pushed_m = R_site_before * imu.gained_m;
  const Eigen::Vector3d gained_m_per_s = pushed_m_per_s + fallen_m_per_s;
  const Eigen::Vector3d shift_m = (velocity_.head<3>() + fallen_m_per_s / 2) * gap_s + pushed_m;
  const Eigen::Vector3d turn_rad = R_site_before * RotationVectorOf(imu.R_before_after);
  pose_ = Retract(pose_, (Vector6d() << shift_m, turn_rad).finished());
  velocity_.head<3>() += gained_m_per_s;

  const Eigen::Matrix3d by_bias_s = -R_site_before * imu.attitude_s;
  Jacobian of_pose = Selecting(kPose);
  of_pose.block<3, 3>(0, kAttitude) = -CrossMatrix(pushed_m);
  of_pose.block<3, 3>(0, kVelocity).diagonal().setConstant(gap_s);
  of_pose.block<3, 3>(0, kAccelBias) = by_bias_s * gap_s / 2;
  of_pose.block<3, 3>(3, kGyroBias) = by_bias_s;
  Transition(kPose, of_pose);
  // The attitude is now that at the end, so half of the bias's turn is taken back.
  Jacobian of_velocity = Selecting(kVelocity);
  of_velocity.block<3, 3>(0, kAttitude) = -CrossMatrix(pushed_m_per_s);
  of_velocity.block<3, 3>(0, kGyroBias) = CrossMatrix(pushed_m_per_s) * by_bias_s / 2;
  of_velocity.block<3, 3>(0, kAccelBias) = by_bias_s;
  Transition(kVelocity, of_velocity);

  const double accel_m2_per_s3 =
      Square(kAccelNoiseMPerS) + Square(kImuErrorShare) * (gained_m_per_s / gap_s).squaredNorm();
  manoeuvre_ = WanderOver(gap_s, ByAxis(accel_m2_per_s3, accel_m2_per_s3, 0, 0).asDiagonal());
  manoeuvre_.block<3, 3>(kAttitude, kAttitude) =
      Square(kGyroNoiseRad) * gap_s * Eigen::Matrix3d::Identity() +
      Square(kImuErrorShare) * turn_rad * turn_rad.transpose();
  covariance_.topLeftCorner<12, 12>() += manoeuvre_;
  covariance_.diagonal().segment<3>(kGyroBias).array() += Square(kGyroDriftRadPerS) * gap_s;
  covariance_.diagonal().segment<3>(kAccelBias).array() += Square(kAccelDriftMPerS2) * gap_s;
  if (!odometry) return;

  // Wheels measure the same shift. They say little of the height, and a gyro turns better.
  const Eigen::Vector3d driven_m = R_site_before * odometry->T_before_after.translation();
  Jacobian of_shift = Jacobian::Zero();
  of_shift.block<3, 3>(0, kVelocity).diagonal().setConstant(gap_s);
  of_shift.block<3, 3>(0, kAttitude) = CrossMatrix(driven_m);
  of_shift.block<3, 1>(0, kScale) = -driven_m;
  const double variance_m2 =
      odometry->shift_variance_m2 + Square(kImuErrorShare) * driven_m.squaredNorm() + Square(1e-3);
  const Eigen::Vector3d excess_m = odometry_scale_ * driven_m - shift_m;
  // Wheels that gain or lose speed with no push that the IMU feels are slipping.
  const Eigen::Vector3d way = (driven_m + shift_m).normalized();
  const auto of_length = (way.transpose() * of_shift.topRows<3>()).eval();
  if (Square(excess_m.dot(way)) >
      Square(kSpeedChangeSigmas) * (variance_m2 + of_length.dot(of_length * covariance_)))
    return;
  const Matrix6d information = ByAxis(1 / variance_m2, 0, 0, 0).asDiagonal();
  Update(of_shift, information, information.leftCols<3>() * excess_m, Tie::kToSite);
  driven_gap_s_ = gap_s;
}

void MotionFilter::TakeGyro(const Eigen::Vector3d& gyro_rad_per_s, double sigma_rad_per_s) {
  velocity_.tail<3>() = pose_.linear() * (gyro_rad_per_s - gyro_bias_rad_per_s_);
  Jacobian of_velocity = Selecting(kVelocity);
  of_velocity.bottomRows<3>().setZero();
  of_velocity.block<3, 3>(3, kGyroBias) = -pose_.linear();
  Transition(kVelocity, of_velocity);
  covariance_.diagonal().segment<3>(kSpin).array() += Square(sigma_rad_per_s);
  manoeuvre_.bottomRows<3>().setZero();
  manoeuvre_.rightCols<3>().setZero();
}

void MotionFilter::ForgetVelocity(double speed_m_per_s) {
  const Vector6d sigmas = ByAxis(std::max(kAnySpeed, speed_m_per_s), kAnyClimb, kAnySway, kAnyTurn);
  velocity_.setZero();
  Reset(kVelocity, sigmas.head<3>());
  Reset(kSpin, sigmas.tail<3>());
  manoeuvre_.bottomRows<6>().setZero();
  manoeuvre_.rightCols<6>().setZero();
}

// Forgetting the velocity at every scan would take its errors as independent, though they add up.
void MotionFilter::AllowAnyPace() {
  if (SpeedSigma() >= kFastestMPerS) return;
  ForgetVelocity(kFastestMPerS);
  covariance_(kSpin + 2, kSpin + 2) *= kAssumedGapAgility;
}

void MotionFilter::ForgetBiases() {
  gyro_bias_rad_per_s_.setZero();
  accel_bias_m_per_s2_.setZero();
  Reset(kGyroBias, Eigen::Vector3d::Constant(kGyroBiasRadPerS));
  Reset(kAccelBias, Eigen::Vector3d::Constant(kAccelBiasMPerS2));
}

void MotionFilter::RenewMapError(double share) {
  const double kept = std::sqrt(1 - share);
  map_error_sigmas_ *= kept;
  covariance_.middleRows<6>(kMapError) *= kept;
  covariance_.middleCols<6>(kMapError) *= kept;
  covariance_.diagonal().segment<6>(kMapError).array() += share;
}

}  // namespace terrafix

#include "engine/filter/motion_filter.h"

#include <Eigen/LU>

namespace terrafix {
namespace {

// A measurement this far from the prediction, squared, means a sharper manoeuvre than usual.
constexpr double kUsualSquaredInnovation = 12;
// Honest odometry misses a measurement by this much, squared, once in a thousand times.
constexpr double kSlippedSquaredInnovation = 22.5;
// No slip changes a velocity by more: m/s, and rad/s.
constexpr double kWidestSlipMPerS = 5;
constexpr double kWidestSlipRadPerS = 0.5;
// So odometry that is off by three times that has jumped, and the velocity that it gave is void.
constexpr double kLeastJumpMPerS = 3 * kWidestSlipMPerS;

}  // namespace

MotionFilter::MotionFilter(const PoseEstimate& start) : pose_(start.pose), anchor_(start.pose) {
  covariance_.block<6, 6>(kPose, kPose) = start.covariance;
  covariance_(kScale, kScale) = Square(kOdometryScaleSigma);
  ForgetVelocity();
  ForgetBiases();
  RenewMapError(1);
  MoveAnchor(0, Matrix6d::Zero());
}

Vector6d MotionFilter::VelocityInBody() const {
  return AxesTurn(pose_.linear()).transpose() * velocity_;
}

Matrix6d MotionFilter::CovarianceFromAnchor(double time_s) const {
  return CovarianceAlong(JacobianFromAnchor(time_s));
}

void MotionFilter::Correct(const Belief& measured) {
  Update(Selecting(kPose), measured.information,
         measured.information * ChangeBetween(pose_, measured.pose), Tie::kToSite);
}

void MotionFilter::CorrectByMap(const SweptPose& measured, const Matrix6d& root) {
  Jacobian jacobian = JacobianOfPoseAfter(measured.time_s);
  jacobian.middleCols<6>(kMapError) = root;
  CorrectBySweep(measured, Retract(PoseAfter(measured.time_s), root * map_error_sigmas_), jacobian,
                 Tie::kToSite);
}

void MotionFilter::CorrectFromAnchor(const SweptPose& measured) {
  CorrectBySweep(measured, PoseAfter(measured.time_s), JacobianFromAnchor(measured.time_s),
                 Tie::kToAnchor);
}

void MotionFilter::MoveAnchor(double sweep_time_s, const Matrix6d& drift) {
  anchor_ = pose_;
  // The local map is as far off as the sweep was fitted. The stamp's pose also has the error of
  // the velocity since, which in a swerve is far larger, and must not pass into the chain.
  Transition(
      kAnchor,
      Lever(-sweep_time_s * velocity_.head<3>()).lazyProduct(JacobianOfPoseAfter(sweep_time_s)));
  covariance_.block<6, 6>(kAnchor, kAnchor) += drift;
}

void MotionFilter::Relocate(const PoseEstimate& estimate) {
  const Pose T_new_old = estimate.pose * pose_.inverse();
  const Matrix6d turn = AxesTurn(T_new_old.linear());
  // Each error counts from the body's own, and turns with it.
  TakeOff(RigidChangeAbout(pose_), Selecting(kPose));
  for (const int first : {kVelocity, kAnchor})
    Transition(first, turn.lazyProduct(Selecting(first)));
  pose_ = estimate.pose;
  velocity_ = turn * velocity_;
  anchor_ = T_new_old * anchor_;

  const Gain rigid = RigidChangeAbout(pose_);
  covariance_ += Outer(rigid.lazyProduct(estimate.covariance), rigid);
  // Odometry that has led astray may have the speed wrong too.
  if (driven_gap_s_)
    covariance_.diagonal().segment<3>(kVelocity).array() += velocity_.head<3>().squaredNorm();
  RenewMapError(1);
  manoeuvre_.setZero();
  agility_ = Agility();
}

void MotionFilter::Widen(const Matrix6d& pose_covariance) {
  covariance_.block<6, 6>(kPose, kPose) += pose_covariance;
}

void MotionFilter::Transition(int first, const Jacobian& jacobian) {
  covariance_.middleRows<6>(first) = SharedWith(jacobian).transpose();
  const Matrix6d own = covariance_.middleRows<6>(first).lazyProduct(jacobian.transpose());
  covariance_.middleCols<6>(first) = covariance_.middleRows<6>(first).transpose().eval();
  covariance_.block<6, 6>(first, first) = (own + own.transpose()) / 2;
}

void MotionFilter::TakeOff(const Gain& gain, const Jacobian& jacobian) {
  covariance_ -= Outer(gain, SharedWith(jacobian));
  covariance_ -= Outer(SharedWith(jacobian), gain);
  covariance_ = ((covariance_ + covariance_.transpose()) / 2).eval();
}

MotionFilter::Gain MotionFilter::SharedWith(const Jacobian& jacobian) const {
  // Most of the states play no part in any one function.
  Gain shared = Gain::Zero();
  for (int state = 0; state < kStates; ++state) {
    for (int row = 0; row < 6; ++row) {
      if (jacobian(row, state) != 0)
        shared.col(row) += jacobian(row, state) * covariance_.col(state);
    }
  }
  return shared;
}

MotionFilter::Covariance MotionFilter::Outer(const Gain& a, const Gain& b) {
  return a.lazyProduct(b.transpose());
}

void MotionFilter::Reset(int first, const Eigen::Vector3d& sigmas) {
  covariance_.middleRows<3>(first).setZero();
  covariance_.middleCols<3>(first).setZero();
  covariance_.diagonal().segment<3>(first) = sigmas.cwiseAbs2();
}

MotionFilter::Jacobian MotionFilter::Selecting(int first) {
  Jacobian jacobian = Jacobian::Zero();
  jacobian.middleCols<6>(first).setIdentity();
  return jacobian;
}

MotionFilter::Jacobian MotionFilter::JacobianOfPoseAfter(double time_s) const {
  return Selecting(kPose) + time_s * Selecting(kVelocity);
}

MotionFilter::Jacobian MotionFilter::JacobianFromAnchor(double time_s) const {
  Jacobian jacobian = JacobianOfPoseAfter(time_s);
  jacobian.middleCols<6>(kAnchor) = -Lever(PoseAfter(time_s).translation() - anchor_.translation());
  return jacobian;
}

MotionFilter::Gain MotionFilter::RigidChangeAbout(const Pose& centre) const {
  Gain change = Gain::Zero();
  change.middleRows<6>(kPose) = Lever(pose_.translation() - centre.translation());
  change.block<3, 3>(kVelocity, 3) = -CrossMatrix(velocity_.head<3>());
  change.block<3, 3>(kSpin, 3) = -CrossMatrix(velocity_.tail<3>());
  change.middleRows<6>(kAnchor) = Lever(anchor_.translation() - centre.translation());
  return change;
}

Matrix6d MotionFilter::CovarianceAlong(const Jacobian& jacobian) const {
  return jacobian.lazyProduct(SharedWith(jacobian));
}

// Odometry or an IMU that a measurement contradicts was off by about as much as the two differ.
void MotionFilter::AllowForSlip(const Belief& measured, const Pose& predicted,
                                const Jacobian& jacobian, Tie tie) {
  // Only the map overrules an IMU, which is what steadies lidar odometry.
  const std::optional<double> gap_s =
      driven_gap_s_ || tie == Tie::kToAnchor ? driven_gap_s_ : inertial_gap_s_;
  if (!gap_s || SquaredDistance(Widened(measured, CovarianceAlong(jacobian)), predicted) <
                    kSlippedSquaredInnovation)
    return;
  // The two differ only along the directions that the measurement speaks of. A turn weighs as it
  // does at a scan's rim, or a small tilt would be put down to a long slide over curved ground.
  const Belief anywhere = BeliefFrom({predicted, DiagonalCovariance(1e3, 1e3, 30, 30)});
  const Vector6d slip = ChangeBetween(predicted, Fused(anywhere, measured).pose).cwiseAbs();
  const Vector6d widest =
      ByAxis(kWidestSlipMPerS, kWidestSlipMPerS, kWidestSlipRadPerS, kWidestSlipRadPerS);
  covariance_.diagonal().segment<6>(kPose) += slip.cwiseAbs2();
  if (driven_gap_s_ && slip.head<3>().norm() > kLeastJumpMPerS * *gap_s) {
    pose_ = predicted;
    ForgetVelocity();
    return;
  }
  covariance_.diagonal().segment<6>(kVelocity) += (slip / *gap_s).cwiseMin(widest).cwiseAbs2();
}

double MotionFilter::SurpriseOf(const SpinEvidence& spin) const {
  const Eigen::Matrix3d spread = Eigen::Matrix3d::Identity() + spin.information * SpinCovariance();
  return spin.spin_rad_per_s.dot(spread.inverse() * spin.information_vector);
}

void MotionFilter::CorrectBySweep(SweptPose measured, const Pose& predicted, Jacobian jacobian,
                                  Tie tie) {
  auto& [belief, time_s, spin] = measured;
  // The pose that would have fitted with no spin put in, and how that depends on the true spin.
  belief.pose = Retract(belief.pose, spin.pose_per_spin * spin.spin_rad_per_s);
  jacobian.middleCols<3>(kSpin) += spin.pose_per_spin;
  AllowForSlip(belief, predicted, jacobian, tie);
  const double surprise =
      SquaredDistance(Widened(belief, CovarianceAlong(jacobian)), predicted) + SurpriseOf(spin);
  covariance_.topLeftCorner<12, 12>() +=
      std::max(0.0, surprise / kUsualSquaredInnovation - 1) * manoeuvre_;
  const Eigen::Vector3d assumed_spin = velocity_.tail<3>();
  Update(jacobian, belief.information, belief.information * ChangeBetween(predicted, belief.pose),
         tie);

  if (spin.information.isZero(0)) return;
  Matrix6d information = Matrix6d::Zero();
  information.bottomRightCorner<3, 3>() = spin.information;
  Vector6d information_vector = Vector6d::Zero();
  information_vector.tail<3>() =
      spin.information_vector - spin.information * (velocity_.tail<3>() - assumed_spin);
  Update(Selecting(kVelocity), information, information_vector, tie);
}

// The gain is written with the measurement's information, which may be singular.
void MotionFilter::Update(const Jacobian& jacobian, const Matrix6d& information,
                          const Vector6d& information_vector, Tie tie) {
  const Gain shared = SharedWith(jacobian);
  const Matrix6d spread = Matrix6d::Identity() + information * CovarianceAlong(jacobian);
  Gain by_information = shared.lazyProduct(Matrix6d(spread.inverse()));
  if (tie == Tie::kToAnchor) {
    // A local map cannot tell where it lies as a whole. Linearization makes it seem that it can,
    // and after a long coast the track would swing about its start. Gravity does tell its tilt.
    Matrix6d swing = by_information.middleRows<6>(kAnchor);
    if (inertial_gap_s_) swing.topRows<5>().setZero();
    by_information -= RigidChangeAbout(anchor_).lazyProduct(swing);
  }
  const Eigen::Matrix<double, kStates, 1> change = by_information.lazyProduct(information_vector);
  pose_ = Retract(pose_, change.segment<6>(kPose));
  velocity_ += change.segment<6>(kVelocity);
  anchor_ = Retract(anchor_, change.segment<6>(kAnchor));
  map_error_sigmas_ += change.segment<6>(kMapError);
  gyro_bias_rad_per_s_ += change.segment<3>(kGyroBias);
  accel_bias_m_per_s2_ += change.segment<3>(kAccelBias);
  odometry_scale_ += change[kScale];

  // Joseph's form, which holds for any gain and stays positive definite.
  const Gain gain = by_information.lazyProduct(information);
  TakeOff(gain, jacobian);
  covariance_ += Outer(gain, by_information);
}

}  // namespace terrafix

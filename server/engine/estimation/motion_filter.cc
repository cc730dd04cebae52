#include "engine/estimation/motion_filter.h"

#include <Eigen/LU>

namespace terrafix {
namespace {

// How much the velocity of a gently driven vehicle changes in one second: m/s, and rad/s.
constexpr double kSpeedChange = 0.5;
constexpr double kClimbChange = 0.3;
constexpr double kSwayChange = 0.12;
constexpr double kTurnChange = 0.15;
// A livelier one is learnt quickly and forgotten slowly, up to this many times the variance.
constexpr double kAgilityLearningS = 0.2;
constexpr double kAgilityMemoryS = 2.0;
constexpr double kMostAgility = 100;
// How large the velocity may be, where nothing is known of it.
constexpr double kAnySpeed = 5;
constexpr double kAnyClimb = 1;
constexpr double kAnySway = 0.2;
constexpr double kAnyTurn = 0.5;
// An older velocity says nothing about the present one.
constexpr double kVelocityLifetimeS = 2;
// However long the gap, a vehicle stays on its wheels.
constexpr double kWidestTiltRad = Radians(15);
constexpr double kWidestYawRad = Radians(180);

// A gyro's bias and its mounting's error together, in rad/s.
constexpr double kGyroSigma = 0.02;
// A measurement this far from the prediction, squared, means a sharper manoeuvre than usual.
constexpr double kUsualSquaredInnovation = 12;
// Wheels grip no harder than about 1 g, so odometry that shows more has spun, locked or jumped.
constexpr double kHardestAccelerationMPerS2 = 10;
// Honest odometry misses a measurement by this much, squared, once in a thousand times.
constexpr double kSlippedSquaredInnovation = 22.5;
// Ground that is slippery stays so for a while.
constexpr double kDistrustS = 5;
// Far wider than any measurement that follows a relocation.
constexpr double kRoughM = 100;
constexpr double kRoughRad = 0.3;

Vector6d GentleAgility() {
  return ByAxis(kSpeedChange, kClimbChange, kSwayChange, kTurnChange).cwiseAbs2();
}

Vector6d AnyVelocity() { return ByAxis(kAnySpeed, kAnyClimb, kAnySway, kAnyTurn); }

Matrix6d RoughCovariance() { return DiagonalCovariance(kRoughM, kRoughM, kRoughRad, kRoughRad); }

// Takes the error of a pose to that of another, which is fixed to it at this offset.
Matrix6d Lever(const Eigen::Vector3d& offset_m) {
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -CrossMatrix(offset_m);
  return lever;
}

}  // namespace

MotionFilter::MotionFilter(const PoseEstimate& start)
    : pose_(start.pose), anchor_(start.pose), agility_(GentleAgility()) {
  covariance_.block<6, 6>(kPose, kPose) = start.covariance;
  ForgetVelocity();
  MoveAnchor(0);
}

Vector6d MotionFilter::VelocityInBody() const {
  return AxesTurn(pose_.linear()).transpose() * velocity_;
}

PoseEstimate MotionFilter::Estimate() const { return {pose_, OwnCovariance() + shared_error_}; }

Matrix6d MotionFilter::CovarianceFromAnchor() const {
  return CovarianceAlong(JacobianFromAnchor(0));
}

Matrix6d MotionFilter::CovarianceAlong(const Jacobian& jacobian) const {
  return jacobian.lazyProduct(covariance_).eval().lazyProduct(jacobian.transpose());
}

void MotionFilter::LearnAgility() {
  if (!predicted_gap_s_) return;
  const Vector6d squares = (velocity_ - predicted_velocity_).cwiseAbs2() / *predicted_gap_s_;
  // Which way the vehicle points changes, so the horizontal axes are learnt together.
  const Vector6d seen = ByAxis(squares.head<2>().maxCoeff(), squares[2],
                               squares.segment<2>(3).maxCoeff(), squares[5]);
  const Vector6d memory_s = (seen.array() > agility_.array())
                                .select(kAgilityLearningS, Vector6d::Constant(kAgilityMemoryS));
  agility_ +=
      (*predicted_gap_s_ * memory_s.cwiseInverse()).cwiseMin(1).cwiseProduct(seen - agility_);
  agility_ = agility_.cwiseMax(GentleAgility()).cwiseMin(kMostAgility * GentleAgility());
}

bool MotionFilter::KnowsVelocity() const {
  return covariance_(kVelocity, kVelocity) < Square(kAnySpeed / 2);
}

// Over a long gap there is nothing better than the odometry, and nothing to check it by.
bool MotionFilter::MayBelieve(double gap_s, const OdometryMotion& odometry) const {
  if (gap_s > kVelocityLifetimeS) return true;
  if (distrust_s_ > 0) return false;
  const Eigen::Vector3d gained_m_per_s =
      odometry.T_before_after.translation() / gap_s - VelocityInBody().head<3>();
  const double sigma = std::hypot(SpeedSigma(), std::sqrt(odometry.shift_variance_m2) / gap_s);
  return !KnowsVelocity() || gained_m_per_s.norm() < kHardestAccelerationMPerS2 * gap_s + 4 * sigma;
}

void MotionFilter::Predict(double gap_s, const std::optional<OdometryMotion>& odometry,
                           const std::optional<Eigen::Vector3d>& gyro_rad_per_s) {
  const Eigen::Vector3d before_m = pose_.translation();
  const auto take_gyro = [&] {
    if (gyro_rad_per_s) SetVelocity(3, pose_.linear() * *gyro_rad_per_s, kGyroSigma);
  };
  LearnAgility();
  manoeuvre_.setZero();
  const bool knew_velocity = KnowsVelocity();
  driven_gap_s_.reset();
  distrust_s_ -= gap_s;
  if (odometry && MayBelieve(gap_s, *odometry)) {
    Drive(gap_s, *odometry);
    driven_gap_s_ = gap_s;
  } else {
    gap_s > kVelocityLifetimeS ? ForgetVelocity() : take_gyro();
    Coast(gap_s);
  }
  take_gyro();
  predicted_velocity_ = velocity_;
  predicted_gap_s_ =
      knew_velocity && gap_s <= kVelocityLifetimeS ? std::optional(gap_s) : std::nullopt;
  const Matrix6d lever = Lever(pose_.translation() - before_m);
  shared_error_ = lever * shared_error_ * lever.transpose();
}

void MotionFilter::Coast(double gap_s) {
  // The linear velocity turns with the body.
  const Eigen::Matrix3d half_turn = RotationFromVector({0, 0, velocity_[5] * gap_s / 2});
  velocity_.head<3>() = half_turn * velocity_.head<3>();
  pose_ = PoseAfter(gap_s);
  velocity_.head<3>() = half_turn * velocity_.head<3>();

  // An angle that wanders for long is no wider than its whole range.
  const double unbounded_s = std::numeric_limits<double>::infinity();
  const Vector6d spans_s =
      ByAxis(unbounded_s, unbounded_s, kWidestTiltRad / kAnySway, kWidestYawRad / kAnyTurn)
          .cwiseMin(gap_s);
  Transition(Matrix6d::Identity(), spans_s.asDiagonal());
  const double span_s = std::min(gap_s, kVelocityLifetimeS);
  for (int axis = 0; axis < 6; ++axis) {
    const double gained = agility_[axis] * span_s;
    manoeuvre_(kPose + axis, kPose + axis) = gained * span_s * span_s / 3;
    manoeuvre_(kPose + axis, kVelocity + axis) = manoeuvre_(kVelocity + axis, kPose + axis) =
        gained * span_s / 2;
    manoeuvre_(kVelocity + axis, kVelocity + axis) = gained;
  }
  covariance_ += manoeuvre_;
  if (gap_s > kVelocityLifetimeS) ForgetVelocity();
}

void MotionFilter::Drive(double gap_s, const OdometryMotion& odometry) {
  const Pose after = pose_ * odometry.T_before_after;
  const Vector6d change = ChangeBetween(pose_, after);
  pose_ = Retract(pose_, change);
  Transition(Lever(change.head<3>()), Matrix6d::Zero());
  // A turn that went wrong somewhere along the way has moved the body sideways too.
  const double bent_m2 = odometry.turn_variance_rad2 * change.head<3>().squaredNorm() / 3;
  covariance_.diagonal().segment<3>(kPose).array() += odometry.shift_variance_m2 + bent_m2;
  covariance_.diagonal().segment<3>(kPose + 3).array() += odometry.turn_variance_rad2;

  if (gap_s > kVelocityLifetimeS) return ForgetVelocity();
  const auto sigma = [&](double variance, double change_in_a_second) {
    return std::sqrt(variance / Square(gap_s) + Square(change_in_a_second) * gap_s / 3);
  };
  SetVelocity(0, change.head<3>() / gap_s, sigma(odometry.shift_variance_m2, kSpeedChange));
  SetVelocity(3, change.tail<3>() / gap_s, sigma(odometry.turn_variance_rad2, kTurnChange));
}

void MotionFilter::Transition(const Matrix6d& by_pose, const Matrix6d& by_velocity) {
  Jacobian step;
  step << by_pose, by_velocity, Matrix6d::Zero();
  covariance_.topRows<6>() = step.lazyProduct(covariance_).eval();
  covariance_.leftCols<6>() = covariance_.lazyProduct(step.transpose()).eval();
}

void MotionFilter::SetVelocity(int first, const Eigen::Vector3d& value, double sigma) {
  velocity_.segment<3>(first) = value;
  for (Covariance* matrix : {&covariance_, &manoeuvre_}) {
    matrix->middleRows<3>(kVelocity + first).setZero();
    matrix->middleCols<3>(kVelocity + first).setZero();
  }
  covariance_.diagonal().segment<3>(kVelocity + first).setConstant(Square(sigma));
}

void MotionFilter::ForgetVelocity() {
  SetVelocity(0, Eigen::Vector3d::Zero(), 0);
  SetVelocity(3, Eigen::Vector3d::Zero(), 0);
  covariance_.diagonal().segment<6>(kVelocity) = AnyVelocity().cwiseAbs2();
}

MotionFilter::Jacobian MotionFilter::JacobianFromAnchor(double time_s) const {
  Jacobian jacobian;
  jacobian << Matrix6d::Identity(), time_s * Matrix6d::Identity(),
      -Lever(PoseAfter(time_s).translation() - anchor_.translation());
  return jacobian;
}

MotionFilter::Gain MotionFilter::RigidChangeAbout(const Pose& centre) const {
  Matrix6d of_velocity = Matrix6d::Zero();
  of_velocity.rightCols<3>() << -CrossMatrix(velocity_.head<3>()),
      -CrossMatrix(velocity_.tail<3>());
  Gain change;
  change << Lever(pose_.translation() - centre.translation()), of_velocity,
      Lever(anchor_.translation() - centre.translation());
  return change;
}

void MotionFilter::Correct(const Belief& measured, double time_s, const SpinEvidence& spin) {
  CorrectBySweep(measured, time_s, spin, Tie::kToMap);
}

void MotionFilter::CorrectFromAnchor(const Belief& measured, double time_s,
                                     const SpinEvidence& spin) {
  CorrectBySweep(measured, time_s, spin, Tie::kToAnchor);
}

// Odometry that a measurement contradicts was off by about as much as the two differ.
void MotionFilter::AllowForSlip(const Belief& measured, const Pose& predicted,
                                const Jacobian& jacobian) {
  if (!driven_gap_s_ || SquaredDistance(Widened(measured, CovarianceAlong(jacobian)), predicted) <
                            kSlippedSquaredInnovation)
    return;
  // The two differ only along the directions that the measurement speaks of.
  const Belief anywhere = BeliefFrom({predicted, RoughCovariance()});
  const Vector6d slip = ChangeBetween(predicted, Fused(anywhere, measured).pose).cwiseAbs();
  covariance_.diagonal().segment<6>(kPose) += slip.cwiseAbs2();
  covariance_.diagonal().segment<6>(kVelocity) +=
      (slip / *driven_gap_s_).cwiseMin(AnyVelocity()).cwiseAbs2();
  distrust_s_ = kDistrustS;
}

void MotionFilter::CorrectBySweep(Belief measured, double time_s, const SpinEvidence& spin,
                                  Tie tie) {
  Jacobian jacobian = JacobianFromAnchor(time_s);
  if (tie == Tie::kToMap) jacobian.rightCols<6>().setZero();
  // The pose that would have fitted with no spin put in, and how that depends on the true spin.
  measured.pose = Retract(measured.pose, spin.pose_per_spin * spin.spin_rad_per_s);
  jacobian.middleCols<3>(kSpin) += spin.pose_per_spin;
  const Pose predicted = PoseAfter(time_s);
  AllowForSlip(measured, predicted, jacobian);
  const Eigen::Matrix3d spin_spread =
      Eigen::Matrix3d::Identity() + spin.information * SpinCovariance();
  const double surprise = SquaredDistance(Widened(measured, CovarianceAlong(jacobian)), predicted) +
                          spin.spin_rad_per_s.dot(spin_spread.inverse() * spin.information_vector);
  covariance_ += std::max(0.0, surprise / kUsualSquaredInnovation - 1) * manoeuvre_;
  const Eigen::Vector3d assumed_spin = velocity_.tail<3>();
  Update(jacobian, measured.information,
         measured.information * ChangeBetween(predicted, measured.pose), tie);

  if (spin.information.isZero(0)) return;
  Jacobian of_velocity = Jacobian::Zero();
  of_velocity.middleCols<6>(kVelocity).setIdentity();
  Matrix6d information = Matrix6d::Zero();
  information.bottomRightCorner<3, 3>() = spin.information;
  Vector6d information_vector = Vector6d::Zero();
  information_vector.tail<3>() =
      spin.information_vector - spin.information * (velocity_.tail<3>() - assumed_spin);
  Update(of_velocity, information, information_vector, tie);
}

// The gain is written with the measurement's information, which may be singular.
void MotionFilter::Update(const Jacobian& jacobian, const Matrix6d& information,
                          const Vector6d& information_vector, Tie tie) {
  const Matrix6d spread = Matrix6d::Identity() + information * CovarianceAlong(jacobian);
  Gain by_information =
      covariance_.lazyProduct(jacobian.transpose()).eval().lazyProduct(spread.inverse().eval());
  // The keyframes cannot tell where they lie as a whole. Linearization makes it seem that they
  // can, and after a long coast the track would swing about its start.
  if (tie == Tie::kToAnchor)
    by_information -= RigidChangeAbout(anchor_).lazyProduct(by_information.bottomRows<6>()).eval();
  const Gain gain = by_information.lazyProduct(information);
  const Eigen::Matrix<double, 18, 1> change = by_information.lazyProduct(information_vector);
  pose_ = Retract(pose_, change.segment<6>(kPose));
  velocity_ += change.segment<6>(kVelocity);
  anchor_ = Retract(anchor_, change.segment<6>(kAnchor));

  // Joseph's form, which holds for any gain and stays positive definite.
  const Covariance kept = Covariance::Identity() - gain.lazyProduct(jacobian);
  const Covariance updated = kept.lazyProduct(covariance_).eval().lazyProduct(kept.transpose()) +
                             gain.lazyProduct(by_information.transpose());
  covariance_ = (updated + updated.transpose()) / 2;
}

void MotionFilter::MoveAnchor(double sweep_time_s) {
  anchor_ = pose_;
  // The keyframes are as far off as the sweep was fitted. The stamp's pose also has the error of
  // the velocity since, which in a swerve is far larger, and must not pass into the chain.
  const Matrix6d lever = Lever(-sweep_time_s * velocity_.head<3>());
  Jacobian of_sweep;
  of_sweep << lever, sweep_time_s * lever, Matrix6d::Zero();
  covariance_.middleRows<6>(kAnchor) = of_sweep.lazyProduct(covariance_).eval();
  covariance_.middleCols<6>(kAnchor) = covariance_.lazyProduct(of_sweep.transpose()).eval();
}

void MotionFilter::Relocate(const Pose& pose) {
  const Pose T_new_old = pose * pose_.inverse();
  const Matrix6d turn = AxesTurn(T_new_old.linear());
  // What is kept is the velocity, and where the anchor lies from the body.
  const Matrix6d of_velocity =
      turn * covariance_.block<6, 6>(kVelocity, kVelocity) * turn.transpose();
  const Matrix6d from_anchor = turn * CovarianceFromAnchor() * turn.transpose();
  pose_ = pose;
  velocity_ = turn * velocity_;
  anchor_ = T_new_old * anchor_;

  covariance_.setZero();
  covariance_.block<6, 6>(kVelocity, kVelocity) = of_velocity;
  // Odometry that has led astray may have the speed wrong too.
  if (driven_gap_s_)
    covariance_.diagonal().segment<3>(kVelocity).array() += velocity_.head<3>().squaredNorm();
  const Matrix6d lever = Lever(anchor_.translation() - pose_.translation());
  covariance_.block<6, 6>(kAnchor, kAnchor) = lever * from_anchor * lever.transpose();
  shared_error_ = RoughCovariance();
  OwnSharedError();
  manoeuvre_.setZero();
  predicted_gap_s_.reset();
}

void MotionFilter::OwnSharedError(double share) {
  const Gain spread = RigidChangeAbout(pose_);
  covariance_ += share * spread.lazyProduct(shared_error_).eval().lazyProduct(spread.transpose());
  shared_error_ *= 1 - share;
}

}  // namespace terrafix

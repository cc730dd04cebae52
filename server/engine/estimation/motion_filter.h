#pragma once

#include <optional>

#include "engine/geometry/belief.h"
#include "engine/odometry/odometry.h"
#include "engine/registration/refine.h"

namespace terrafix {

// A Kalman filter over a body's pose, its velocity, and the anchor: an earlier pose of the body, to
// which the keyframes are tied. Registering to those scans only tells the pose from the anchor,
// so the covariance grows as the anchor moves on. All three are along the axes of one fixed frame.
class MotionFilter {
 public:
  // The velocity starts unknown, and the anchor at the pose.
  explicit MotionFilter(const PoseEstimate& start);

  const Pose& pose() const { return pose_; }
  const Pose& anchor() const { return anchor_; }
  const Vector6d& velocity() const { return velocity_; }
  Vector6d VelocityInBody() const;
  // The pose a short time from now.
  Pose PoseAfter(double time_s) const { return Retract(pose_, time_s * velocity_); }
  // It includes the error that successive fixes share.
  PoseEstimate Estimate() const;
  // And these do not.
  Matrix6d OwnCovariance() const { return covariance_.block<6, 6>(kPose, kPose); }
  double SpeedSigma() const {
    return std::sqrt(covariance_.diagonal().segment<3>(kVelocity).maxCoeff());
  }
  Eigen::Matrix3d SpinCovariance() const { return covariance_.block<3, 3>(kSpin, kSpin); }
  Matrix6d CovarianceFromAnchor() const;

  // Moves on by the odometry if there is any to believe, and otherwise as the body has been moving.
  void Predict(double gap_s, const std::optional<OdometryMotion>& odometry,
               const std::optional<Eigen::Vector3d>& gyro_rad_per_s);
  bool moved_by_odometry() const { return driven_gap_s_.has_value(); }
  void ForgetVelocity();

  // Measurements of the pose at `time_s` from now: a fresh one, and one that is tied to the anchor.
  // The spin counts from the filter's present angular velocity.
  void Correct(const Belief& measured, double time_s = 0, const SpinEvidence& spin = {});
  void CorrectFromAnchor(const Belief& measured, double time_s, const SpinEvidence& spin);

  // The error that further measurements would only repeat, so that it must not average away: the
  // map's at the last fix, and the drift of scan-to-scan registration since.
  const Matrix6d& shared_error() const { return shared_error_; }
  void set_shared_error(const Matrix6d& covariance) { shared_error_ = covariance; }
  // Makes a share of it an error of the whole track, which a measurement can correct.
  void OwnSharedError(double share = 1);

  // Moves the anchor to the pose, whose sweep was fitted at this time from now.
  void MoveAnchor(double sweep_time_s);
  // Carries the body and the anchor to another frame, in which the pose is known only roughly.
  void Relocate(const Pose& pose);

 private:
  using Covariance = Eigen::Matrix<double, 18, 18>;
  using Jacobian = Eigen::Matrix<double, 6, 18>;
  using Gain = Eigen::Matrix<double, 18, 6>;
  enum class Tie : uint8_t { kToMap, kToAnchor };
  static constexpr int kPose = 0;
  static constexpr int kVelocity = 6;
  static constexpr int kSpin = 9;
  static constexpr int kAnchor = 12;

  bool KnowsVelocity() const;
  bool MayBelieve(double gap_s, const OdometryMotion& odometry) const;
  void Coast(double gap_s);
  void Drive(double gap_s, const OdometryMotion& odometry);
  void Transition(const Matrix6d& by_pose, const Matrix6d& by_velocity);
  void SetVelocity(int first, const Eigen::Vector3d& value, double sigma);
  Jacobian JacobianFromAnchor(double time_s) const;
  // How the state changes when the whole track is shifted, and turned about this pose.
  Gain RigidChangeAbout(const Pose& centre) const;
  void LearnAgility();
  Matrix6d CovarianceAlong(const Jacobian& jacobian) const;
  void AllowForSlip(const Belief& measured, const Pose& predicted, const Jacobian& jacobian);
  void CorrectBySweep(Belief measured, double time_s, const SpinEvidence& spin, Tie tie);
  void Update(const Jacobian& jacobian, const Matrix6d& information,
              const Vector6d& information_vector, Tie tie);

  Pose pose_;
  Vector6d velocity_ = Vector6d::Zero();
  Pose anchor_;
  Covariance covariance_ = Covariance::Zero();
  // What the latest prediction added for unknown accelerations.
  Covariance manoeuvre_ = Covariance::Zero();
  // The variance that each velocity gains in a second, learnt from how it has been changing.
  Vector6d agility_;
  // What the velocity was expected to be, after the latest gap that it could be carried over.
  Vector6d predicted_velocity_ = Vector6d::Zero();
  std::optional<double> predicted_gap_s_;
  // Set if the latest prediction was by odometry.
  std::optional<double> driven_gap_s_;
  // For how much longer the odometry is passed over, after it has slipped.
  double distrust_s_ = 0;
  Matrix6d shared_error_ = Matrix6d::Zero();
};

}  // namespace terrafix

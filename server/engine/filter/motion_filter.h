#pragma once

#include <optional>

#include "engine/filter/agility.h"
#include "engine/geometry/belief.h"
#include "engine/odometry/readings.h"
#include "engine/registration/refine.h"

namespace terrafix {

// A pose that was fitted to a sweep. It holds at `time_s` from the stamp, and its spin counts from
// the filter's present angular velocity.
struct SweptPose {
  Belief belief;
  double time_s = 0;
  SpinEvidence spin = {};
};

// An error-state Kalman filter over one vehicle. Its state is:
// - the pose and the velocity, along the site's axes;
// - the anchor, an earlier pose from which lidar odometry measures;
// - the map's error under the vehicle, which successive fits repeat;
// - the IMU's biases, and the odometry's error of scale.
class MotionFilter {
 public:
  // The velocity starts unknown, and the anchor at the pose.
  explicit MotionFilter(const PoseEstimate& start);

  const Pose& pose() const { return pose_; }
  const Pose& anchor() const { return anchor_; }
  const Vector6d& velocity() const { return velocity_; }
  const Eigen::Vector3d& accel_bias_m_per_s2() const { return accel_bias_m_per_s2_; }
  const Eigen::Vector3d& gyro_bias_rad_per_s() const { return gyro_bias_rad_per_s_; }
  Vector6d VelocityInBody() const;
  // The pose a short time from now.
  Pose PoseAfter(double time_s) const { return Retract(pose_, time_s * velocity_); }
  PoseEstimate Estimate() const { return {pose_, covariance_.block<6, 6>(kPose, kPose)}; }
  double SpeedSigma() const {
    return std::sqrt(covariance_.diagonal().segment<3>(kVelocity).maxCoeff());
  }
  // Of the mean velocity over this short time from now, in which the vehicle may manoeuvre.
  Vector6d VelocitySigmasOver(double time_s) const;
  // What this scan's measurements have added to the velocity.
  Vector6d VelocityGained() const { return agility_.ChangeTo(velocity_); }
  Eigen::Matrix3d SpinCovariance() const { return covariance_.block<3, 3>(kSpin, kSpin); }
  Matrix6d CovarianceFromAnchor(double time_s = 0) const;

  // Moves on by the IMU, or else by the odometry, or else as the body has been moving.
  void Predict(const MotionReadings& readings);
  // The map's error is another one by this share of its variance.
  void RenewMapError(double share);

  // By what knows the true pose; by the map, whose error here has a covariance with this root; and
  // by lidar odometry, which speaks only of the way from the anchor.
  void Correct(const Belief& measured);
  void CorrectByMap(const SweptPose& measured, const Matrix6d& root);
  void CorrectFromAnchor(const SweptPose& measured);

  // Moves the anchor to the pose, whose sweep was fitted at this time from now, and with this
  // error.
  void MoveAnchor(double sweep_time_s, const Matrix6d& drift);
  // Carries the body and the anchor to another pose. What is known in the body's frame is kept.
  void Relocate(const PoseEstimate& estimate);
  void Widen(const Matrix6d& pose_covariance);
  // It may then be any usual one, or as large as this.
  void ForgetVelocity(double speed_m_per_s = 0);

 private:
  static constexpr int kPose = 0;
  static constexpr int kAttitude = 3;
  static constexpr int kVelocity = 6;
  static constexpr int kSpin = 9;
  static constexpr int kAnchor = 12;
  static constexpr int kMapError = 18;
  static constexpr int kGyroBias = 24;
  static constexpr int kAccelBias = 27;
  static constexpr int kScale = 30;
  static constexpr int kStates = 31;

  using Covariance = Eigen::Matrix<double, kStates, kStates>;
  using Jacobian = Eigen::Matrix<double, 6, kStates>;
  using Gain = Eigen::Matrix<double, kStates, 6>;
  enum class Tie : uint8_t { kToSite, kToAnchor };

  // In motion_filter_predict.cc.
  bool KnowsVelocity() const;
  bool CouldHaveDriven(const OdometryMotion& odometry, double gap_s) const;
  void Coast(double gap_s);
  void Drive(double gap_s, const OdometryMotion& odometry);
  void Integrate(const MotionReadings& readings, const std::optional<OdometryMotion>& odometry);
  void TakeGyro(const Eigen::Vector3d& gyro_rad_per_s, double sigma_rad_per_s);
  void AllowAnyPace();
  void ForgetBiases();

  // Six states from `first` on become this function of all.
  void Transition(int first, const Jacobian& jacobian);
  // The state's error loses the gain times this function of it.
  void TakeOff(const Gain& gain, const Jacobian& jacobian);
  // The state's covariance with this function of it.
  Gain SharedWith(const Jacobian& jacobian) const;
  static Covariance Outer(const Gain& a, const Gain& b);
  void Reset(int first, const Eigen::Vector3d& sigmas);
  static Jacobian Selecting(int first);
  Jacobian JacobianOfPoseAfter(double time_s) const;
  Jacobian JacobianFromAnchor(double time_s) const;
  // How the state changes when the whole track is shifted, and turned about this pose.
  Gain RigidChangeAbout(const Pose& centre) const;
  Matrix6d CovarianceAlong(const Jacobian& jacobian) const;
  double SurpriseOf(const SpinEvidence& spin) const;
  void AllowForSlip(const Belief& measured, const Pose& predicted, const Jacobian& jacobian,
                    Tie tie);
  void CorrectBySweep(SweptPose measured, const Pose& predicted, Jacobian jacobian, Tie tie);
  void Update(const Jacobian& jacobian, const Matrix6d& information,
              const Vector6d& information_vector, Tie tie);

  Pose pose_;
  Vector6d velocity_ = Vector6d::Zero();
  Pose anchor_;
  Vector6d map_error_sigmas_ = Vector6d::Zero();  // in units of its own standard deviations
  Eigen::Vector3d gyro_bias_rad_per_s_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d accel_bias_m_per_s2_ = Eigen::Vector3d::Zero();
  double odometry_scale_ = 1;
  Covariance covariance_ = Covariance::Zero();

  Agility agility_;
  // Of the latest prediction: what it added to the pose and the velocity for unknown accelerations,
  // and its gap if it was by odometry, and if it was by an IMU.
  Eigen::Matrix<double, 12, 12> manoeuvre_ = Eigen::Matrix<double, 12, 12>::Zero();
  std::optional<double> driven_gap_s_;
  std::optional<double> inertial_gap_s_;
};

}  // namespace terrafix

#include "engine/geometry/pose.h"

#include <algorithm>
#include <cmath>

namespace terrafix {

double WrapAngle(double angle_rad) { return std::remainder(angle_rad, 2 * std::numbers::pi); }

Eigen::Matrix3d RotationFromAngles(double roll_rad, double pitch_rad, double yaw_rad) {
  return (Eigen::AngleAxisd(yaw_rad, Eigen::Vector3d::UnitZ()) *
          Eigen::AngleAxisd(pitch_rad, Eigen::Vector3d::UnitY()) *
          Eigen::AngleAxisd(roll_rad, Eigen::Vector3d::UnitX()))
      .toRotationMatrix();
}

Eigen::Vector3d AnglesOf(const Eigen::Matrix3d& rotation) {
  return {std::atan2(rotation(2, 1), rotation(2, 2)),
          std::atan2(-rotation(2, 0), std::hypot(rotation(2, 1), rotation(2, 2))),
          std::atan2(rotation(1, 0), rotation(0, 0))};
}

double YawOf(const Pose& pose) { return std::atan2(pose(1, 0), pose(0, 0)); }

Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation_vector_rad) {
  const double angle_rad = rotation_vector_rad.norm();
  if (angle_rad == 0) return Eigen::Matrix3d::Identity();
  return Eigen::AngleAxisd(angle_rad, rotation_vector_rad / angle_rad).toRotationMatrix();
}

Eigen::Vector3d RotationVectorOf(const Eigen::Matrix3d& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& a) {
  Eigen::Matrix3d cross;
  cross << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return cross;
}

Matrix6d Lever(const Eigen::Vector3d& offset_m) {
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -CrossMatrix(offset_m);
  return lever;
}

Matrix6d AxesTurn(const Eigen::Matrix3d& rotation) {
  Matrix6d turn = Matrix6d::Zero();
  turn.topLeftCorner<3, 3>() = turn.bottomRightCorner<3, 3>() = rotation;
  return turn;
}

Vector6d ByAxis(double across, double up, double tilt, double yaw) {
  return {across, across, up, tilt, tilt, yaw};
}

Matrix6d DiagonalCovariance(double sigma_xy_m, double sigma_z_m, double sigma_tilt_rad,
                            double sigma_yaw_rad) {
  return ByAxis(sigma_xy_m, sigma_z_m, sigma_tilt_rad, sigma_yaw_rad).cwiseAbs2().asDiagonal();
}

Pose MakePose(const Eigen::Vector3d& position_m, const Eigen::Matrix3d& rotation) {
  Pose pose = Pose::Identity();
  pose.translation() = position_m;
  pose.linear() = rotation;
  return pose;
}

Pose Retract(const Pose& pose, const Vector6d& change) {
  // Through a quaternion, so that rounding errors do not pile up over a long drive.
  const Eigen::Quaterniond turned(RotationFromVector(change.tail<3>()) * pose.linear());
  return MakePose(pose.translation() + change.head<3>(), turned.normalized().toRotationMatrix());
}

Vector6d ChangeBetween(const Pose& from, const Pose& to) {
  Vector6d change;
  change << to.translation() - from.translation(),
      RotationVectorOf(to.linear() * from.linear().transpose());
  return change;
}

double DisplacementBetween(const Pose& a, const Pose& b, double scan_radius_m) {
  const Vector6d change = ChangeBetween(a, b);
  return std::max(change.head<3>().norm(), scan_radius_m * change.tail<3>().norm());
}

}  // namespace terrafix

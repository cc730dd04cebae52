#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <array>
#include <numbers>

namespace terrafix {

// A rigid transform. Name each one by both frames: T_a_b takes coordinates in b to those in a.
using Pose = Eigen::Isometry3d;

// A small change of T_a_b, or its error: a shift along a's axes, then a rotation vector about those
// axes, taken at b's origin. Covariances are over the same six numbers.
using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

// The ground settles z, roll and pitch. It takes landmarks or relief to settle x, y and yaw.
inline constexpr std::array kSettlingAxes = {2, 3, 4};
inline constexpr std::array kSlidingAxes = {0, 1, 5};

struct PoseEstimate {
  Pose pose = Pose::Identity();
  Matrix6d covariance = Matrix6d::Identity();
};

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }
constexpr double Square(double value) { return value * value; }

// The same angle between -pi and pi.
double WrapAngle(double angle_rad);

// R = Rz(yaw) Ry(pitch) Rx(roll), and back.
Eigen::Matrix3d RotationFromAngles(double roll_rad, double pitch_rad, double yaw_rad);
Eigen::Vector3d AnglesOf(const Eigen::Matrix3d& rotation);
double YawOf(const Pose& pose);

Eigen::Matrix3d RotationFromVector(const Eigen::Vector3d& rotation_vector_rad);
Eigen::Vector3d RotationVectorOf(const Eigen::Matrix3d& rotation);

// The matrix that takes b to the cross product of a and b.
Eigen::Matrix3d CrossMatrix(const Eigen::Vector3d& a);

// Takes the error of a pose to that of another, which is fixed to it at this offset.
Matrix6d Lever(const Eigen::Vector3d& offset_m);

// Turns both halves of a Vector6d.
Matrix6d AxesTurn(const Eigen::Matrix3d& rotation);

// One value for x and y, one for z, one for roll and pitch, and one for yaw.
Vector6d ByAxis(double across, double up, double tilt, double yaw);
Matrix6d DiagonalCovariance(double sigma_xy_m, double sigma_z_m, double sigma_tilt_rad,
                            double sigma_yaw_rad);

Pose MakePose(const Eigen::Vector3d& position_m, const Eigen::Matrix3d& rotation);

// Retract(from, ChangeBetween(from, to)) is `to`.
Pose Retract(const Pose& pose, const Vector6d& change);
Vector6d ChangeBetween(const Pose& from, const Pose& to);

// About how far a scan of this radius is moved from one pose to the other. It says whether two
// poses are the same place.
double DisplacementBetween(const Pose& a, const Pose& b, double scan_radius_m);

}  // namespace terrafix

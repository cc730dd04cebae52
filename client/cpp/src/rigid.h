// The little pose algebra that the client needs, so that a vehicle can do without Eigen.

#pragma once

#include <array>
#include <cmath>

#include "terrafix/scan.h"

namespace terrafix::client {

using Vector = std::array<double, 3>;
using Quaternion = std::array<double, 4>;  // x, y, z, w

inline double Length(const Vector& v) { return std::hypot(v[0], v[1], v[2]); }

inline Vector Scaled(const Vector& v, double factor) {
  return {v[0] * factor, v[1] * factor, v[2] * factor};
}

inline Quaternion Normalized(const Quaternion& q) {
  const double length = std::sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
  return {q[0] / length, q[1] / length, q[2] / length, q[3] / length};
}

inline Quaternion Conjugate(const Quaternion& q) { return {-q[0], -q[1], -q[2], q[3]}; }

inline Quaternion Product(const Quaternion& a, const Quaternion& b) {
  return {a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
          a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
          a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
          a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]};
}

inline Vector Rotated(const Quaternion& rotation, const Vector& v) {
  const Quaternion q = Normalized(rotation);
  const Quaternion turned = Product(Product(q, {v[0], v[1], v[2], 0}), Conjugate(q));
  return {turned[0], turned[1], turned[2]};
}

inline Quaternion RotationBy(const Vector& rotation_vector_rad) {
  const double angle_rad = Length(rotation_vector_rad);
  if (angle_rad == 0) return {0, 0, 0, 1};
  const Vector part = Scaled(rotation_vector_rad, std::sin(angle_rad / 2) / angle_rad);
  return {part[0], part[1], part[2], std::cos(angle_rad / 2)};
}

inline Pose Composed(const Pose& T_a_b, const Pose& T_b_c) {
  Vector position_m = Rotated(T_a_b.orientation, T_b_c.position_m);
  for (int axis = 0; axis < 3; ++axis) position_m[axis] += T_a_b.position_m[axis];
  return {position_m, Normalized(Product(T_a_b.orientation, T_b_c.orientation))};
}

inline Pose Inverse(const Pose& pose) {
  const Quaternion back = Conjugate(pose.orientation);
  return {Scaled(Rotated(back, pose.position_m), -1), back};
}

}  // namespace terrafix::client

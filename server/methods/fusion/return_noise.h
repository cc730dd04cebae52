// How errors of a sensor and of a pose move a return, after equations 1 to 4 of Cremean and Murray,
// "Uncertainty-based Sensor Fusion of Range Data for Real-time Digital Elevation Mapping".
// All vectors are along one set of axes, which may be any.

#pragma once

#include "methods/fusion/posed_scan.h"

namespace terrafix {

// From the range, and from two turns of the beam at right angles. The paper turns it in azimuth and
// elevation, which is the same but for a beam straight up.
inline Eigen::Matrix3d BeamCovariance(const Eigen::Vector3d& from_sensor_m,
                                      const SensorNoise& noise) {
  const Eigen::Vector3d along = from_sensor_m.normalized();
  const double across_m2 = Square(noise.angle_rad) * from_sensor_m.squaredNorm();
  return across_m2 * Eigen::Matrix3d::Identity() +
         (Square(noise.range_m) - across_m2) * along * along.transpose();
}

// The change of a return with a change of the frame that carries it: a body, or a mounting.
inline Eigen::Matrix<double, 3, 6> FrameJacobian(const Eigen::Vector3d& from_origin_m) {
  const double x = from_origin_m.x();
  const double y = from_origin_m.y();
  const double z = from_origin_m.z();
  Eigen::Matrix<double, 3, 6> jacobian;
  jacobian << 1, 0, 0, 0, z, -y,  //
      0, 1, 0, -z, 0, x,          //
      0, 0, 1, y, -x, 0;
  return jacobian;
}

inline Eigen::Matrix3d FrameCovariance(const Eigen::Vector3d& from_origin_m,
                                       const Matrix6d& of_frame) {
  const Eigen::Matrix<double, 3, 6> jacobian = FrameJacobian(from_origin_m);
  return jacobian.lazyProduct(of_frame).eval().lazyProduct(jacobian.transpose());
}

}  // namespace terrafix

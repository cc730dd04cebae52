#include "engine/odometry/deskew.h"

#include <array>
#include <numeric>

namespace terrafix {

Belief Sweep::AtMeanTime(const Belief& at_stamp) const {
  const Vector6d velocity = AxesTurn(at_stamp.pose.linear()) * assumed_velocity;
  return {Retract(at_stamp.pose, mean_time_s * velocity), at_stamp.information};
}

double MeanTimeOf(const Scan& scan) {
  if (scan.times_s.empty()) return 0;
  return Eigen::ArrayXf::Map(scan.times_s.data(), std::ssize(scan.times_s)).mean();
}

std::pair<double, double> FirstAndLastTimeOf(const Scan& scan) {
  if (scan.times_s.empty()) return {0, 0};
  const Eigen::Map<const Eigen::ArrayXf> times_s(scan.times_s.data(), std::ssize(scan.times_s));
  return {times_s.minCoeff(), times_s.maxCoeff()};
}

void Unbend(Scan& scan, const Eigen::Vector3d& turning_rad_per_s2) {
  const std::vector<float>& times_s = scan.times_s;
  if (times_s.empty()) return;
  const float mean_s2 = std::inner_product(times_s.begin(), times_s.end(), times_s.begin(), 0.0F) /
                        static_cast<float>(times_s.size());
  const Eigen::Vector3f turning = turning_rad_per_s2.cast<float>();
  for (size_t i = 0; i < times_s.size(); ++i)
    scan.points_m[i] += (times_s[i] * times_s[i] - mean_s2) / 2 * turning.cross(scan.points_m[i]);
}

Sweep Deskew(Scan scan, const Vector6d& velocity_in_body,
             const std::optional<Eigen::Matrix3d>& spin_covariance) {
  if (scan.times_s.empty()) return {.scan = std::move(scan)};
  const double mean_time_s = MeanTimeOf(scan);
  const Eigen::Vector3f linear = velocity_in_body.head<3>().cast<float>();
  const Eigen::Vector3f angular = velocity_in_body.tail<3>().cast<float>();
  // Spelt out, the numbers stay in registers.
  const auto turning_of = [wx = angular.x(), wy = angular.y(), wz = angular.z()](float x, float y,
                                                                                 float z) {
    return std::array{wy * z - wz * y, wz * x - wx * z, wx * y - wy * x};
  };
  for (size_t i = 0; i < scan.times_s.size(); ++i) {
    Eigen::Vector3f& point_m = scan.points_m[i];
    const float time_s = scan.times_s[i];
    auto [vx, vy, vz] = turning_of(point_m.x(), point_m.y(), point_m.z());
    vx += linear.x();
    vy += linear.y();
    vz += linear.z();
    // To second order, which is within 2 cm at 100 m for a turn of one radian a second.
    const auto [ax, ay, az] = turning_of(vx, vy, vz);
    point_m.x() += time_s * (vx + time_s / 2 * ax);
    point_m.y() += time_s * (vy + time_s / 2 * ay);
    point_m.z() += time_s * (vz + time_s / 2 * az);
    scan.times_s[i] -= static_cast<float>(mean_time_s);
  }
  return {std::move(scan), true, mean_time_s, velocity_in_body, spin_covariance};
}

}  // namespace terrafix

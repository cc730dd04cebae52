#include "engine/odometry/deskew.h"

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
  // With a fourth element, Eigen keeps a vector in one register.
  const auto padded = [](const Eigen::Vector3f& v) {
    return Eigen::Vector4f(v.x(), v.y(), v.z(), 0);
  };
  const Eigen::Vector4f linear = padded(velocity_in_body.head<3>().cast<float>());
  const Eigen::Vector4f angular = padded(velocity_in_body.tail<3>().cast<float>());
  for (size_t i = 0; i < scan.times_s.size(); ++i) {
    // To second order, which is within 2 cm at 100 m for a turn of one radian a second.
    const Eigen::Vector4f turn = scan.times_s[i] * angular;
    const Eigen::Vector4f point_m = padded(scan.points_m[i]);
    const Eigen::Vector4f first_order_m = turn.cross3(point_m) + scan.times_s[i] * linear;
    scan.points_m[i] = (point_m + first_order_m + turn.cross3(first_order_m) / 2).eval().head<3>();
    scan.times_s[i] -= static_cast<float>(mean_time_s);
  }
  return {std::move(scan), true, mean_time_s, velocity_in_body, spin_covariance};
}

}  // namespace terrafix

#include "localization/deskew.h"

#include <numeric>

namespace terrafix {

Scan Deskewed(const Scan& scan, const Vector6d& velocity) {
  Scan still{.stamp_s = scan.stamp_s, .points_m = scan.points_m, .viewpoint_m = scan.viewpoint_m};
  const Eigen::Vector3f linear = velocity.head<3>().cast<float>();
  const Eigen::Vector3f angular = velocity.tail<3>().cast<float>();
  for (size_t i = 0; i < scan.times_s.size(); ++i) {
    // To second order, which is within 2 cm at 100 m for a turn of one radian a second.
    const Eigen::Vector3f turn = scan.times_s[i] * angular;
    const Eigen::Vector3f first_order_m = turn.cross(scan.points_m[i]) + scan.times_s[i] * linear;
    still.points_m[i] += first_order_m + turn.cross(first_order_m) / 2;
  }
  return still;
}

double MeanTimeOf(const Scan& scan) {
  if (scan.times_s.empty()) return 0;
  return std::reduce(scan.times_s.begin(), scan.times_s.end(), 0.0) /
         static_cast<double>(scan.times_s.size());
}

}  // namespace terrafix

#include "engine/geometry/plane_fit.h"

#include <Eigen/Cholesky>
#include <cmath>

namespace terrafix {

HeightPlane FitQuantilePlane(const Cloud& points_m, double quantile, double noise_m) {
  // The cost is convex, and reweighted least squares settles within a dozen rounds.
  constexpr int kRounds = 12;
  HeightPlane plane;
  for (int round = 0; round < kRounds && !points_m.empty(); ++round) {
    Eigen::Matrix3d normal_matrix = Eigen::Matrix3d::Zero();
    Eigen::Vector3d right_side = Eigen::Vector3d::Zero();
    for (const Eigen::Vector3f& point_m : points_m) {
      const double above_m = point_m.z() - plane.At(point_m.head<2>());
      const double weight = round == 0 ? 1
                                       : (above_m > 0 ? quantile : 1 - quantile) /
                                             std::max(std::abs(above_m), noise_m);
      const Eigen::Vector3d row(1, point_m.x(), point_m.y());
      normal_matrix += weight * row * row.transpose();
      right_side += weight * point_m.z() * row;
    }
    // Keeps the plane level across points that lie along a line.
    normal_matrix.diagonal().tail<2>().array() += normal_matrix(0, 0) * noise_m * noise_m;
    const Eigen::Vector3d solution = normal_matrix.ldlt().solve(right_side);
    plane = {solution[0], solution.tail<2>()};
  }
  return plane;
}

}  // namespace terrafix

#include "methods/fusion/posed_scan.h"

namespace terrafix {

void PlaceAtFix(const PoseEstimate& fix, double map_sigma_xy_m, double map_sigma_z_m,
                PosedScan& scan) {
  // No fix is better than this against its map, whatever the difference comes to.
  constexpr double kLeastOwnSigmaM = 0.02;
  const Eigen::Vector3d whole_m2 = fix.covariance.diagonal().head<3>();
  const Eigen::Vector3d own_m2 =
      whole_m2 - Eigen::Vector3d(map_sigma_xy_m, map_sigma_xy_m, map_sigma_z_m).cwiseAbs2();
  // Scaling, unlike subtracting, keeps the covariance positive definite.
  Vector6d shares = Vector6d::Ones();
  shares.head<3>() = own_m2.cwiseMax(Square(kLeastOwnSigmaM)).cwiseQuotient(whole_m2).cwiseSqrt();
  scan.T_map_body = {fix.pose, shares.asDiagonal() * fix.covariance * shares.asDiagonal()};
  scan.shared_sigma_m = map_sigma_z_m;
}

}  // namespace terrafix

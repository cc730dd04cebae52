#include "engine/hypotheses/discount.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace terrafix {

Belief WithoutWobble(Belief measured, const Matrix6d& covariance) {
  constexpr double kWobbleRad = Radians(8);
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(covariance.topLeftCorner<3, 3>());
  const Eigen::Matrix3d information = measured.information.topLeftCorner<3, 3>();
  Matrix6d kept = Matrix6d::Identity();
  for (const auto& axis : axes.eigenvectors().colwise()) {
    if (axis.dot(information * axis) < Square(kWobbleRad) * information.trace()) {
      kept.topLeftCorner<3, 3>() -= axis * axis.transpose();
    }
  }
  measured.information = kept * measured.information * kept;
  return measured;
}

Belief SettlingPartOf(const Belief& belief) {
  const Eigen::Matrix<double, 6, 3> coupling = belief.information(Eigen::all, kSettlingAxes);
  const Eigen::Matrix3d settling = belief.information(kSettlingAxes, kSettlingAxes);
  return {belief.pose, coupling * settling.ldlt().solve(coupling.transpose())};
}

Belief CountedOnce(const Belief& fit, const Matrix6d& covariance, double new_share) {
  const Matrix6d root = covariance.llt().matrixL();
  const Eigen::SelfAdjointEigenSolver<Matrix6d> ratios(root.transpose() * fit.information * root);
  const Vector6d own = ratios.eigenvalues().cwiseMax(0);
  const Matrix6d axes =
      root.transpose().triangularView<Eigen::Upper>().solve(ratios.eigenvectors());
  return {fit.pose, axes * (new_share * own).cwiseMax(own - Vector6d::Ones()).asDiagonal() *
                        axes.transpose()};
}

}  // namespace terrafix

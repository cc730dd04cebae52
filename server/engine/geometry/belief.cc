#include "engine/geometry/belief.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <cmath>

namespace terrafix {
namespace {

// Stands in for no information: 100 km, and ten radians.
constexpr double kUnknownSigmaM = 1e5;
constexpr double kUnknownSigmaRad = 10;

Matrix6d Symmetric(const Matrix6d& matrix) { return (matrix + matrix.transpose()) / 2; }

double LargestSigma(const Eigen::Matrix2d& covariance) {
  return std::sqrt(covariance.trace() / 2 +
                   std::hypot((covariance(0, 0) - covariance(1, 1)) / 2, covariance(0, 1)));
}

}  // namespace

Belief BeliefFrom(const Prior& prior, const Pose& near) {
  Eigen::Vector3d position_m = near.translation();
  Eigen::Vector3d angles_rad = AnglesOf(near.linear());
  Vector6d sigmas = Vector6d::Constant(std::numeric_limits<double>::infinity());
  if (prior.position) {
    position_m.head<2>() = prior.position->mean_m;
    sigmas.head<2>().setConstant(prior.position->sigma_m);
  }
  if (prior.height) {
    position_m.z() = prior.height->mean_m;
    sigmas[2] = prior.height->sigma_m;
  }
  if (prior.tilt) {
    angles_rad.head<2>() << prior.tilt->roll_rad, prior.tilt->pitch_rad;
    sigmas.segment<2>(3).setConstant(prior.tilt->sigma_rad);
  }
  if (prior.yaw) {
    angles_rad.z() = prior.yaw->mean_rad;
    sigmas[5] = prior.yaw->sigma_rad;
  }
  return {MakePose(position_m, RotationFromAngles(angles_rad.x(), angles_rad.y(), angles_rad.z())),
          sigmas.cwiseAbs2().cwiseInverse().asDiagonal()};
}

Belief BeliefFrom(const PoseEstimate& estimate) {
  return {estimate.pose, Symmetric(estimate.covariance.ldlt().solve(Matrix6d::Identity()))};
}

Prior PriorFrom(const PoseEstimate& estimate) {
  const Eigen::Vector3d position_m = estimate.pose.translation();
  const Eigen::Vector3d angles_rad = AnglesOf(estimate.pose.linear());
  const Matrix6d& covariance = estimate.covariance;
  return {Prior::Position{position_m.head<2>(), LargestHorizontalSigma(covariance)},
          Prior::Height{position_m.z(), std::sqrt(covariance(2, 2))},
          Prior::Tilt{angles_rad.x(), angles_rad.y(), LargestSigma(covariance.block<2, 2>(3, 3))},
          Prior::Yaw{angles_rad.z(), std::sqrt(covariance(5, 5))},
          /*is_from_map=*/true};
}

Belief Widened(const Belief& belief, const Matrix6d& covariance) {
  const Matrix6d spread = Matrix6d::Identity() + belief.information * covariance;
  return {belief.pose, Symmetric(spread.partialPivLu().solve(belief.information))};
}

Belief Fused(const Belief& a, const Belief& b) {
  Belief fused{a.pose, a.information + b.information};
  fused.pose =
      Retract(a.pose, CovarianceOf(fused) * (b.information * ChangeBetween(a.pose, b.pose)));
  return fused;
}

double SquaredDistance(const Belief& belief, const Pose& pose) {
  const Vector6d change = ChangeBetween(belief.pose, pose);
  return change.dot(belief.information * change);
}

Matrix6d CovarianceOf(const Belief& belief) {
  Matrix6d information = belief.information;
  information.diagonal().head<3>().array() += 1 / Square(kUnknownSigmaM);
  information.diagonal().tail<3>().array() += 1 / Square(kUnknownSigmaRad);
  // Keeps rounding errors in a singular matrix from turning it indefinite.
  constexpr double kRounding = 1e-12;
  information.diagonal() *= 1 + kRounding;
  return Symmetric(information.ldlt().solve(Matrix6d::Identity()));
}

double LargestHorizontalSigma(const Matrix6d& covariance) {
  return LargestSigma(covariance.topLeftCorner<2, 2>());
}

}  // namespace terrafix

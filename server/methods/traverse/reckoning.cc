#include "methods/traverse/reckoning.h"

#include <Eigen/LU>

#include "engine/estimation/map_error.h"

namespace terrafix {

Matrix6d StepCovarianceOf(const OdometryMotion& step, const Inflation& inflation) {
  // No odometry is better than this, and one that was would make the problem ill-conditioned.
  constexpr double kLeastSigmaM = 1e-3;
  constexpr double kLeastSigmaRad = 1e-4;
  const double length_m = step.T_before_after.translation().norm();
  const double sigma_m =
      std::max({std::sqrt(step.shift_variance_m2), kLeastSigmaM, kLeastSigmaRad * length_m});
  const double sigma_rad = std::max(std::sqrt(step.turn_variance_rad2), kLeastSigmaRad);
  return DiagonalCovariance(sigma_m, sigma_m, sigma_rad, sigma_rad) + inflation.Covariance();
}

PoseEstimate Carried(const PoseEstimate& estimate, const Stop& later, Direction direction) {
  const OdometryMotion step = later.step.value_or(OdometryMotion());
  const bool is_forward = direction == Direction::kForward;
  const Pose pose =
      estimate.pose * (is_forward ? step.T_before_after : step.T_before_after.inverse());
  const Eigen::Vector3d shift_m = pose.translation() - estimate.pose.translation();
  const Matrix6d lever = Lever(shift_m);
  const Matrix6d noise = StepCovarianceOf(step, later.trust.step);
  // A step is a shift and then a turn, so on the way back the turn's error swings the shift too.
  if (is_forward) return {pose, lever * estimate.covariance * lever.transpose() + noise};
  return {pose, lever * (estimate.covariance + noise) * lever.transpose()};
}

Belief ObservationOf(const Stop& stop) {
  if (!stop.fit) return {};
  return Widened(stop.fit->belief, stop.fit->map_error + stop.trust.observation.Covariance());
}

Belief PriorOf(const Stop& stop, const LayerInfo& layer, const Pose& near) {
  return Widened(BeliefFrom(stop.input.prior, near),
                 StatedShiftOf(layer) + stop.trust.prior.Covariance());
}

std::optional<Vector6d> Conflict(const PoseEstimate& estimate, const Belief& belief, double limit) {
  if (SquaredDistance(Widened(belief, estimate.covariance), estimate.pose) <= limit)
    return std::nullopt;
  return ChangeBetween(estimate.pose, belief.pose);
}

PoseEstimate Updated(const PoseEstimate& estimate, const Belief& belief) {
  const Matrix6d spread = Matrix6d::Identity() + estimate.covariance * belief.information;
  const Matrix6d covariance = spread.partialPivLu().solve(estimate.covariance);
  const Vector6d pull = belief.information * ChangeBetween(estimate.pose, belief.pose);
  return {Retract(estimate.pose, covariance * pull), (covariance + covariance.transpose()) / 2};
}

}  // namespace terrafix

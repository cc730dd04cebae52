#include "engine/estimation/solution.h"

#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"

namespace terrafix {

Solution Solve(const LayerInfo& layer, const Measurement& measurement, const Prior& prior,
               double scan_radius_m, const HeightNoise& noise) {
  const Belief& measured = measurement.belief;
  const int free_count = measurement.free_count;
  const Pose& best = measured.pose;
  Solution solution{.by_map = measured,
                    .map_error = LocalMapErrorOf(layer, scan_radius_m, noise),
                    .scan_radius_m = scan_radius_m};
  const Belief fused =
      Fused(measured, Widened(BeliefFrom(prior, best), StatedShiftOf(layer, prior)));
  const Matrix6d covariance = CovarianceOf(fused);
  solution.estimate = {fused.pose, covariance + solution.map_error + StatedShiftOf(layer)};

  // A compass and an inclinometer may help to a fix, but a prior position may not.
  const Prior attitude{.tilt = prior.tilt, .yaw = prior.yaw};
  const Matrix6d by_map =
      CovarianceOf({best, measured.information + BeliefFrom(attitude, best).information});
  // The map's own error turns a scan that reaches only a few cells by degrees.
  const double turn_rad =
      std::sqrt((by_map + solution.map_error).bottomRightCorner<3, 3>().trace());
  solution.is_tight = free_count == 0 && IsTightEnoughToFix(layer, by_map) &&
                      kDecision.sigmas_in_tolerance_with_cover * turn_rad <= kFixToleranceRad;
  solution.sigma_m = LargestHorizontalSigma(by_map);
  if (solution.is_tight) return solution;

  // The measurement's share of the error grows. The prior's, as along a free direction, does not.
  const Matrix6d measured_share = covariance * measured.information * covariance;
  solution.estimate->covariance +=
      (Square(kLooseDoubt) - 1) * Matrix6d(measured_share.selfadjointView<Eigen::Lower>());
  const double moved_m = (fused.pose.translation() - best.translation()).norm();
  solution.estimate->covariance +=
      LeakOf(std::hypot(moved_m, LargestHorizontalSigma(covariance)), scan_radius_m);
  // Without a prior to say where along a free direction the vehicle is, there is no pose.
  if ((free_count > 0 && !prior.position) || covariance(5, 5) > Square(kWidestYawSigmaRad))
    solution.estimate.reset();
  return solution;
}

bool IsCoveredBy(const Measurement& measurement, const Solution& solution, const Pose& pose) {
  const double apart_m = (pose.translation() - measurement.belief.pose.translation()).norm();
  // Height and tilt follow the ground wherever the scan is moved.
  const Matrix6d on_the_ground = DiagonalCovariance(0, apart_m, 1, 0);
  const Matrix6d leak =
      measurement.free_count > 0 ? LeakOf(apart_m, solution.scan_radius_m) : Matrix6d::Zero();
  return SquaredDistance(Widened(measurement.belief, solution.map_error + on_the_ground + leak),
                         pose) < kContradiction;
}

Probe ProbeFor(const LayerInfo& layer) {
  return {kDecision.probe_resolutions * layer.resolution_m, kDecision.least_probe_z_score,
          static_cast<float>(1 - kDecision.least_misfit)};
}

bool IsTightEnoughToFix(const LayerInfo& layer, const Matrix6d& covariance) {
  return IsTightWithMapError(layer, covariance, Matrix6d::Zero());
}

bool IsTightWithMapError(const LayerInfo& layer, const Matrix6d& covariance,
                         const Matrix6d& map_error, const Vector6d& bias) {
  const double sigmas = layer.has_cover ? kDecision.sigmas_in_tolerance_with_cover
                                        : kDecision.sigmas_in_tolerance_on_bare_ground;
  const double sigma_m = std::max(LargestHorizontalSigma(covariance), std::sqrt(covariance(2, 2)));
  // As for one scan, the turn that the map's error is allowed is a generous one.
  const double turn_rad2 = covariance.bottomRightCorner<3, 3>().trace();
  const double own_rad2 = std::max(turn_rad2 - map_error.bottomRightCorner<3, 3>().trace(), 0.0);
  const double reach_rad =
      std::max(sigmas * std::sqrt(own_rad2),
               kDecision.sigmas_in_tolerance_with_cover * std::sqrt(turn_rad2));
  return sigmas * sigma_m + bias.head<3>().norm() <= layer.fix_tolerance_m &&
         reach_rad + bias.tail<3>().norm() <= kFixToleranceRad;
}

}  // namespace terrafix

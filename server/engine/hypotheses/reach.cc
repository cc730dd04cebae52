#include "engine/hypotheses/reach.h"

namespace terrafix {
namespace {

// Standard deviations, in units of the resolution and in radians.
constexpr double kReach = 2;
constexpr double kReachRad = Radians(4.5);
// A wide angle may keep refinement from converging, but hides no other place that fits as well.
constexpr double kWidestLinearRad = Radians(20);

}  // namespace

bool IsWithinReach(const Matrix6d& covariance, double resolution_m, Pace pace) {
  const double reach_rad = pace == Pace::kHurried ? kWidestLinearRad : kReachRad;
  return covariance.diagonal().head<3>().maxCoeff() <= Square(kReach * resolution_m) &&
         covariance.diagonal().tail<3>().maxCoeff() <= Square(reach_rad);
}

bool IsNarrowSomewhere(Matrix6d covariance, double resolution_m, Pace pace) {
  const double least_m2 =
      covariance.topLeftCorner<2, 2>().trace() - Square(LargestHorizontalSigma(covariance));
  covariance.diagonal().head<2>().setConstant(least_m2);
  return IsWithinReach(covariance, resolution_m, pace);
}

bool HasLinearHeading(const Matrix6d& covariance) {
  return covariance(5, 5) < Square(kWidestLinearRad);
}

Matrix6d SettledBy(const Belief& measured, const Matrix6d& covariance) {
  return covariance * Widened(measured, covariance).information * covariance;
}

}  // namespace terrafix

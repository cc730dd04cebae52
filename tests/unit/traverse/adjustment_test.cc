// The adjustment, on fits that are made up.

#include "methods/traverse/adjustment.h"

#include "journey.h"

namespace terrafix {
namespace {

Pose At(double x_m, double y_m = 0) { return Pose(Eigen::Translation3d(x_m, y_m, 0)); }

// The variance along x of two stops at the origin that each see four peaks around it.
double VarianceFromPeaks(bool are_shared) {
  std::vector<Stop> stops(2);
  for (int i = 0; i < 2; ++i) {
    stops[i].guess = At(3, -2);
    stops[i].trust.is_inlier = true;
    stops[i].fit = MapFit{.belief = {At(i)}};
    if (i > 0) stops[i].step.emplace();
    for (int k = 0; k < 4; ++k) {
      const Eigen::Vector3d peak_m =
          RotationFromAngles(0, 0, Radians(90 * k)) * Eigen::Vector3d(500, 0, 0);
      stops[i].peaks.push_back({are_shared ? k : 4 * i + k, peak_m,
                                100 * Eigen::Matrix3d::Identity(), peak_m,
                                16 * Eigen::Matrix3d::Identity()});
    }
  }
  const PoseEstimate estimate =
      Must(Adjust(stops, Highlands().map->layer().info(), NeverCancelled))[0].value_or(
          PoseEstimate{At(9)});
  EXPECT_LT(estimate.pose.translation().norm(), 0.01);
  return estimate.covariance(0, 0);
}

TEST(Adjustment, APeakThatTwoStopsSeeHasOneErrorInTheMap) {
  EXPECT_NEAR(VarianceFromPeaks(true), (100 + 16.0 / 2) / 4, 0.01);
  EXPECT_NEAR(VarianceFromPeaks(false), (100 + 16.0) / 8, 0.01);
}

}  // namespace
}  // namespace terrafix

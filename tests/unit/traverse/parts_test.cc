// The choice among rivals and the adjustment, on observations that are made up.

#include "journey.h"
#include "methods/traverse/adjustment.h"
#include "methods/traverse/hypotheses.h"

namespace terrafix {
namespace {

Pose At(double x_m, double y_m = 0) { return Pose(Eigen::Translation3d(x_m, y_m, 0)); }

// Stops 100 m apart along x, each with its true place and one that lines up with no other.
std::vector<Stop> AmbiguousStops(int count) {
  std::vector<Stop> stops(count);
  for (int i = 0; i < count; ++i) {
    if (i > 0) stops[i].step = {At(100), 1, 1e-6};
    stops[i].observation.answer = NoFix(Reason::kAmbiguous, "");
    stops[i].observation.answer.rivals = {{At(0, 1000 * (i + 1))}, {At(100 * i)}};
  }
  return stops;
}

TEST(Hypotheses, ThreeRivalsInLineAreBelievedAndTwoAreNot) {
  const LayerInfo& map = Highlands().map->layer().info();
  std::vector<Stop> stops = AmbiguousStops(3);
  const std::vector<StopPlace> chosen = RivalsThatLineUp(stops, map);
  ASSERT_EQ(chosen.size(), 3);
  for (const StopPlace& place : chosen) EXPECT_EQ(place.estimate.pose.translation().y(), 0);
  EXPECT_THAT(RivalsThatLineUp(Chain(stops).first(2), map), testing::IsEmpty());
}

TEST(Hypotheses, AFewRivalsInLineAmongManyAreChance) {
  std::vector<Stop> stops = AmbiguousStops(8);
  for (size_t i = 3; i < stops.size(); ++i) stops[i].observation.answer.rivals.pop_back();
  EXPECT_THAT(RivalsThatLineUp(stops, Highlands().map->layer().info()), testing::IsEmpty());
}

// The variance along x of two stops at the origin that each see four peaks around it.
double VarianceFromPeaks(bool are_shared) {
  std::vector<Stop> stops(2);
  for (int i = 0; i < 2; ++i) {
    stops[i].guess = At(3, -2);
    stops[i].trust.is_inlier = true;
    stops[i].observation.by_scan.pose = At(i);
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

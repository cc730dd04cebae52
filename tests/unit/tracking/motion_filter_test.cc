#include "engine/estimation/motion_filter.h"

#include <gtest/gtest.h>

namespace terrafix {
namespace {

constexpr double kSweepMiddleS = -0.05;

// At 10 m/s, swerving at up to one radian a second.
Pose SwervingAt(double time_s) {
  return Retract(Pose::Identity(),
                 (Vector6d() << 10 * time_s, 0, 0, 0, 0, 0.25 * std::sin(4 * time_s)).finished());
}

// Drives for 30 s on exact fits to the keyframes. Gives the farthest that they moved the anchor.
double CoastOn(MotionFilter& filter) {
  const Matrix6d information = DiagonalCovariance(0.01, 0.01, 0.0005, 0.0005).inverse();
  double farthest_m = 0;
  for (int scan = 1; scan <= 300; ++scan) {
    filter.Predict(0.1, std::nullopt, std::nullopt);
    const Eigen::Vector3d anchor_m = filter.anchor().translation();
    filter.CorrectFromAnchor({SwervingAt(0.1 * scan + kSweepMiddleS), information}, kSweepMiddleS,
                             {});
    farthest_m = std::max(farthest_m, (filter.anchor().translation() - anchor_m).norm());
    if (scan % 10 == 0) filter.MoveAnchor(kSweepMiddleS);
  }
  return farthest_m;
}

TEST(MotionFilter, LearnsNothingOfTheWholeTrackFromTheKeyframes) {
  MotionFilter filter({Pose::Identity(), DiagonalCovariance(1, 1, 0.05, 0.05)});
  EXPECT_LT(CoastOn(filter), 1e-9);
  EXPECT_GT(filter.OwnCovariance()(5, 5), Square(0.05));
}

TEST(MotionFilter, KeepsTheErrorOfTheVelocityOutOfTheChainOfAnchors) {
  MotionFilter filter({Pose::Identity(), Matrix6d::Zero()});
  CoastOn(filter);
  // Thirty fits of 0.0005 each make 0.003.
  const double chain_rad2 = filter.OwnCovariance()(5, 5) - filter.CovarianceFromAnchor()(5, 5);
  EXPECT_LT(chain_rad2, Square(0.004));
  EXPECT_LT((filter.pose().translation() - SwervingAt(30).translation()).norm(), 0.1);
}

}  // namespace
}  // namespace terrafix

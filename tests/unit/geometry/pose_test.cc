#include "engine/geometry/pose.h"

#include <gtest/gtest.h>

#include "engine/geometry/belief.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

constexpr int kPoseDraws = 50;

Vector6d RandomChange(Random& random, double size) {
  Vector6d change;
  for (double& value : change) value = random.Uniform(-size, size);
  return change;
}

Pose RandomPose(Random& random) { return Retract(Pose::Identity(), RandomChange(random, 3)); }

Matrix6d RandomCovariance(Random& random) {
  Matrix6d covariance = 1e-4 * Matrix6d::Identity();
  for (int i = 0; i < 6; ++i) {
    const Vector6d error = RandomChange(random, 0.1);
    covariance += error * error.transpose();
  }
  return covariance;
}

TEST(Pose, RollsThenPitchesThenYaws) {
  const double quarter_rad = Radians(90);
  const Eigen::Matrix3d rotation = RotationFromAngles(quarter_rad, 0, quarter_rad);
  EXPECT_TRUE(rotation.col(0).isApprox(Eigen::Vector3d::UnitY()));
  EXPECT_TRUE(rotation.col(1).isApprox(Eigen::Vector3d::UnitZ()));
  // A positive pitch lowers the nose.
  EXPECT_LT(RotationFromAngles(0, 0.1, 0)(2, 0), 0);
}

TEST(Pose, AnglesSurviveARoundTrip) {
  Random random(1);
  for (int i = 0; i < kPoseDraws; ++i) {
    const Eigen::Vector3d angles_rad{random.Uniform(-3.1, 3.1), random.Uniform(-1.5, 1.5),
                                     random.Uniform(-3.1, 3.1)};
    const Pose pose(RotationFromAngles(angles_rad.x(), angles_rad.y(), angles_rad.z()));
    EXPECT_TRUE(AnglesOf(pose.linear()).isApprox(angles_rad, 1e-9));
    EXPECT_NEAR(WrapAngle(YawOf(pose) + Radians(360) * (i - 20)), angles_rad.z(), 1e-9);
  }
}

TEST(Pose, RotationVectorsSurviveARoundTripFromZeroToAHalfTurn) {
  for (const double angle_rad : {0.0, 1e-12, 1e-6, 1.0, 3.141592}) {
    const Eigen::Vector3d turn_rad = angle_rad * Eigen::Vector3d(2, -3, 6) / 7;
    EXPECT_LE((RotationVectorOf(RotationFromVector(turn_rad)) - turn_rad).norm(), 1e-9 * angle_rad);
  }
}

TEST(Pose, AChangeTurnsAboutTheOuterAxesAtTheBody) {
  const Pose facing_north = MakePose({100, 200, 3}, RotationFromAngles(0, 0, Radians(90)));
  const Pose turned = Retract(facing_north, Radians(90) * Vector6d::Unit(3));
  EXPECT_EQ(turned.translation(), facing_north.translation());
  EXPECT_TRUE(turned.linear().col(0).isApprox(Eigen::Vector3d::UnitZ()));
}

TEST(Pose, TheChangeBetweenTwoPosesLeadsFromOneToTheOther) {
  Random random(2);
  for (int i = 0; i < kPoseDraws; ++i) {
    const Pose from = RandomPose(random);
    const Pose to = RandomPose(random);
    EXPECT_TRUE(Retract(from, ChangeBetween(from, to)).isApprox(to, 1e-9));
    const Eigen::Vector3d a = from.translation();
    EXPECT_TRUE((CrossMatrix(a) * to.translation()).isApprox(a.cross(to.translation())));
  }
}

TEST(Belief, SaysNothingWhereThePriorIsSilent) {
  const Pose near = MakePose({1, 2, 3}, RotationFromAngles(0.1, 0.2, 0.3));
  const Belief belief = BeliefFrom(Prior{.position = Prior::Position{{4, 6}, 2.5}}, near);
  EXPECT_TRUE(belief.pose.isApprox(MakePose({4, 6, 3}, near.linear())));
  EXPECT_NEAR(SquaredDistance(belief, MakePose({1, 2, 900}, Eigen::Matrix3d::Identity())), 4, 1e-9);
  const Matrix6d covariance = CovarianceOf(belief);
  EXPECT_TRUE(covariance.allFinite());
  EXPECT_NEAR(LargestHorizontalSigma(covariance), 2.5, 1e-6);
  EXPECT_GT(covariance(2, 2), 1e6);
}

TEST(Belief, MeasuresYawTheShortWayRound) {
  const Belief belief =
      BeliefFrom(Prior{.yaw = Prior::Yaw{Radians(179), Radians(1)}}, Pose::Identity());
  EXPECT_NEAR(SquaredDistance(belief, Pose(RotationFromAngles(0, 0, Radians(-179)))), 4, 1e-6);
}

TEST(Belief, WideningAddsCovariances) {
  Random random(3);
  for (int i = 0; i < kPoseDraws; ++i) {
    const PoseEstimate estimate{RandomPose(random), RandomCovariance(random)};
    const Matrix6d added = RandomCovariance(random);
    EXPECT_TRUE(CovarianceOf(Widened(BeliefFrom(estimate), added))
                    .isApprox(estimate.covariance + added, 1e-2));
    EXPECT_TRUE(Widened(Belief(), added).information.isZero(0));
  }
}

TEST(Belief, FusingIsAKalmanUpdate) {
  Random random(4);
  for (int i = 0; i < kPoseDraws; ++i) {
    const PoseEstimate a{RandomPose(random), RandomCovariance(random)};
    const Vector6d innovation = RandomChange(random, 0.05);
    const PoseEstimate b{Retract(a.pose, innovation), RandomCovariance(random)};
    const Matrix6d gain = a.covariance * (a.covariance + b.covariance).inverse();
    const Belief fused = Fused(BeliefFrom(a), BeliefFrom(b));
    EXPECT_TRUE(ChangeBetween(a.pose, fused.pose).isApprox(gain * innovation, 1e-2));
    EXPECT_TRUE(CovarianceOf(fused).isApprox(a.covariance - gain * a.covariance, 1e-2));
  }
}

TEST(Belief, HasAPositiveDefiniteCovarianceHoweverSingularItIs) {
  Random random(5);
  for (int i = 0; i < kPoseDraws; ++i) {
    const Vector6d known = RandomChange(random, 1000);
    const Matrix6d covariance = CovarianceOf({.information = known * known.transpose()});
    EXPECT_TRUE(covariance.allFinite());
    EXPECT_EQ(covariance.llt().info(), Eigen::Success);
  }
}

TEST(Belief, APriorFromAnEstimateIsNoNarrowerAlongAnyAxis) {
  Random random(6);
  for (int i = 0; i < kPoseDraws; ++i) {
    const PoseEstimate estimate{RandomPose(random), RandomCovariance(random)};
    const Belief belief = BeliefFrom(PriorFrom(estimate), Pose::Identity());
    EXPECT_TRUE(belief.pose.isApprox(estimate.pose, 1e-9));
    EXPECT_LE(belief.information.diagonal().cwiseProduct(estimate.covariance.diagonal()).maxCoeff(),
              1 + 1e-9);
  }
}

}  // namespace
}  // namespace terrafix

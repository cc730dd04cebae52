#include "methods/icp/icp.h"

#include <gtest/gtest.h>

#include "tools/simulation/random.h"

namespace terrafix {
namespace {

constexpr double kIcpResolutionM = 0.05;

Cloud Scattered(int count, double height_m, uint64_t seed) {
  Random random(seed);
  Cloud points_m;
  for (int i = 0; i < count; ++i) {
    points_m.emplace_back(random.Uniform(-10, 10), random.Uniform(-10, 10),
                          height_m * random.Uniform(-1, 1));
  }
  return points_m;
}

Cloud SeenFrom(const Pose& T_target_source, Cloud points_m) {
  const Eigen::Isometry3f T_source_target = T_target_source.inverse().cast<float>();
  for (Eigen::Vector3f& point_m : points_m) point_m = T_source_target * point_m;
  return points_m;
}

Pose SmallMotion() { return MakePose({0.4, -0.3, 0.2}, RotationFromAngles(0.02, -0.01, 0.05)); }

TEST(Icp, GivesTheTransformFromSourceToTarget) {
  const Cloud target_m = Scattered(500, 3, 1);
  const IcpResult result =
      AlignByIcp(target_m, SeenFrom(SmallMotion(), target_m), Pose::Identity(), kIcpResolutionM);
  EXPECT_TRUE(result.converged);
  EXPECT_LT(ChangeBetween(SmallMotion(), result.T_target_source).norm(), 1e-4);
  EXPECT_GT(result.pairs, 450U);
}

TEST(Icp, StartsFromTheGuess) {
  const Pose truth = MakePose({30, 5, 0}, RotationFromAngles(0, 0, 2));
  const Cloud target_m = Scattered(500, 3, 2);
  const Pose near = truth * MakePose({0.2, 0.1, 0}, Eigen::Matrix3d::Identity());
  const IcpResult result = AlignByIcp(target_m, SeenFrom(truth, target_m), near, kIcpResolutionM);
  EXPECT_LT(ChangeBetween(truth, result.T_target_source).norm(), 1e-3);
}

TEST(Icp, ThresholdLeavesOutWhatOnlyTheSourceHas) {
  const Cloud target_m = Scattered(500, 3, 3);
  Cloud source_m = SeenFrom(SmallMotion(), target_m);
  for (const Eigen::Vector3f& stray_m : Scattered(150, 1, 4)) {
    source_m.push_back(stray_m + Eigen::Vector3f(0, 0, 12));
  }
  const IcpResult result = AlignByIcp(target_m, source_m, Pose::Identity(), kIcpResolutionM);
  EXPECT_LT(ChangeBetween(SmallMotion(), result.T_target_source).norm(), 1e-3);
  EXPECT_LE(result.pairs, target_m.size());
}

TEST(Icp, NeverMirrors) {
  const Cloud target_m = Scattered(200, 0.05, 5);
  Cloud mirrored_m = target_m;
  for (Eigen::Vector3f& point_m : mirrored_m) point_m.z() *= -1;
  const IcpResult result = AlignByIcp(target_m, mirrored_m, Pose::Identity(), kIcpResolutionM);
  EXPECT_GT(result.iterations, 0);
  EXPECT_NEAR(result.T_target_source.linear().determinant(), 1, 1e-9);
}

TEST(Icp, KeepsTheGuessWithoutPoints) {
  const Cloud points_m = Scattered(10, 1, 6);
  for (const IcpResult& result : {AlignByIcp({}, points_m, SmallMotion(), kIcpResolutionM),
                                  AlignByIcp(points_m, {}, SmallMotion(), kIcpResolutionM)}) {
    EXPECT_FALSE(result.converged);
    EXPECT_TRUE(result.T_target_source.isApprox(SmallMotion()));
  }
}

}  // namespace
}  // namespace terrafix

#include "methods/pairs/register_pair.h"

#include <gmock/gmock.h>

#include "engine/geometry/belief.h"
#include "support/plain_worlds.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

using testing::HasSubstr;

struct ScanPair {
  ScanPair(const World& world, const Pose& T_world_target, const Pose& T_world_source)
      : target_m(ScanAtRest(world, {}, T_world_target, 1).points_m),
        source_m(ScanAtRest(world, {}, T_world_source, 2).points_m),
        truth(T_world_target.inverse() * T_world_source) {}

  Answer Register(const PairOptions& options = {}) const {
    return RegisterPair(target_m, source_m, options).value();
  }

  Cloud target_m;
  Cloud source_m;
  Pose truth;
};

Pose Shift(double x_m, double y_m, double yaw_deg = 0) {
  return MakePose({x_m, y_m, 0}, RotationFromAngles(0, 0, Radians(yaw_deg)));
}

PoseEstimate GuessAt(const Pose& pose, double sigma_m = 0.5, double sigma_deg = 3) {
  Vector6d sigmas = Vector6d::Constant(sigma_m);
  sigmas.tail<3>().setConstant(Radians(sigma_deg));
  return {pose, sigmas.cwiseAbs2().asDiagonal()};
}

ScanPair InTown(uint64_t seed, double apart_s, double turn_deg) {
  const Site site = GenerateSite({.size_m = 220, .seed = seed});
  const Route route(site.world.terrain(), site.loop_m);
  return {site.world, route(3), route(3 + apart_s) * Shift(0, 0, turn_deg)};
}

ScanPair OnFlatGround(const World& world, const Pose& motion) {
  const Pose first = PoseOnGround(world.terrain(), {0, 0.5}, 0);
  return {world, first, first * motion};
}

World CorridorWorld(double width_m) {
  World world(FlatTerrain(300));
  for (const double y_m : {-width_m / 2, width_m / 2}) {
    world.Add(Wall{.from_m = {-150, y_m}, .to_m = {150, y_m}, .height_m = 5});
  }
  return world;
}

void ExpectHonest(const Answer& answer, FixStatus status, const Pose& truth) {
  ASSERT_EQ(answer.status, status) << answer.explanation;
  EXPECT_LT(SquaredDistance(BeliefFrom(*answer.estimate), truth), kContradiction)
      << "error " << ChangeBetween(truth, answer.estimate->pose).transpose() << "\nsigma "
      << answer.estimate->covariance.diagonal().cwiseSqrt().transpose();
}

void ExpectCloseFix(const Answer& answer, const Pose& truth, double within_m,
                    double within_deg = 0.4) {
  ASSERT_NO_FATAL_FAILURE(ExpectHonest(answer, FixStatus::kFix, truth));
  const Vector6d error = ChangeBetween(truth, answer.estimate->pose);
  EXPECT_LT(error.head<3>().norm(), within_m);
  EXPECT_LT(Degrees(error.tail<3>().norm()), within_deg);
}

void ExpectRefusal(const Answer& answer, Reason reason) {
  EXPECT_EQ(answer.status, FixStatus::kNoFix);
  EXPECT_EQ(answer.reason, reason) << answer.explanation;
  EXPECT_FALSE(answer.estimate);
}

TEST(RegisterPair, NeedsNoGuessAtAnyHeading) {
  for (const int seed : {1, 2, 3}) {
    const ScanPair pair = InTown(seed, 0.6 * seed, 100 * seed);
    ExpectCloseFix(pair.Register(), pair.truth, 0.1);
  }
}

TEST(RegisterPair, FixesASensorThatHasNotMoved) {
  const ScanPair pair = InTown(1, 0, 0);
  ExpectCloseFix(pair.Register(), pair.truth, 0.05);
}

TEST(RegisterPair, IcpGivesItsOwnPoseWithAWiderCovariance) {
  const ScanPair pair = InTown(1, 0.2, 3);
  const Answer by_icp = pair.Register({.method = PairMethod::kIcp});
  const Answer by_default = pair.Register();
  ASSERT_NO_FATAL_FAILURE(ExpectCloseFix(by_icp, pair.truth, 0.5, 1.5));
  ASSERT_TRUE(by_default.estimate);
  EXPECT_GT(ChangeBetween(by_icp.estimate->pose, by_default.estimate->pose).norm(), 1e-3);
  EXPECT_GT(by_icp.estimate->covariance.trace(), by_default.estimate->covariance.trace());
}

TEST(RegisterPair, IcpNeedsAGuessForALargeTurn) {
  const ScanPair pair = InTown(1, 0, 150);
  ExpectRefusal(pair.Register({.method = PairMethod::kIcp}), Reason::kNoMatch);
  const PoseEstimate guess = GuessAt(pair.truth * Shift(0.4, -0.3, 2));
  ExpectCloseFix(pair.Register({PairMethod::kIcp, guess}), pair.truth, 0.5, 1.5);
}

TEST(RegisterPair, RefusesUnrelatedClouds) {
  ScanPair pair = InTown(1, 0, 0);
  for (const int seed : {2, 3}) {
    pair.source_m = InTown(seed, 0, 0).source_m;
    ExpectRefusal(pair.Register(), Reason::kNoMatch);
    ExpectRefusal(pair.Register({.guess = GuessAt(Pose::Identity())}), Reason::kNoMatch);
  }
}

TEST(RegisterPair, SaysWhereTheCloudsFitWhenTheGuessIsWrong) {
  const ScanPair pair = InTown(1, 1, 0);
  const Answer answer = pair.Register({.guess = GuessAt(pair.truth * Shift(6, 0, 60))});
  ExpectRefusal(answer, Reason::kPriorDisagrees);
  ASSERT_EQ(answer.rivals.size(), 1U);
  EXPECT_LT(ChangeBetween(pair.truth, answer.rivals[0].T_site_body).norm(), 0.1);
}

TEST(RegisterPair, APlainSettlesOnlyHeightAndTilt) {
  const ScanPair pair = OnFlatGround(World(FlatTerrain(300)), Shift(2, 1, 10));
  ExpectRefusal(pair.Register(), Reason::kFeatureless);
  const Answer answer = pair.Register({.guess = GuessAt(pair.truth * Shift(0.4, -0.3, 2))});
  ASSERT_NO_FATAL_FAILURE(ExpectHonest(answer, FixStatus::kPartial, pair.truth));
  EXPECT_THAT(answer.explanation, HasSubstr("3 of 6"));
}

TEST(RegisterPair, ACorridorLeavesItsLengthToTheGuess) {
  for (const double width_m : {5, 16}) {
    const ScanPair pair = OnFlatGround(CorridorWorld(width_m), Shift(2, 0));
    for (const PairMethod method : {PairMethod::kDefault, PairMethod::kIcp}) {
      EXPECT_EQ(pair.Register({.method = method}).status, FixStatus::kNoFix) << width_m;
    }
    const Answer answer = pair.Register({.guess = GuessAt(pair.truth * Shift(0.4, -0.2, 1))});
    ASSERT_NO_FATAL_FAILURE(ExpectHonest(answer, FixStatus::kPartial, pair.truth));
    EXPECT_GT(answer.estimate->covariance(0, 0), Square(0.45));
    EXPECT_LT(answer.estimate->covariance(1, 1), Square(0.15));
  }
}

TEST(RegisterPair, AYardThatLooksTheSameFromBehindNeedsAGuess) {
  World world = CorridorWorld(24);
  for (const double x_m : {-18, 18}) {
    world.Add(Wall{.from_m = {x_m, -12}, .to_m = {x_m, 12}, .height_m = 5});
  }
  const ScanPair pair = OnFlatGround(world, Shift(2, 1, 20));
  EXPECT_EQ(pair.Register().status, FixStatus::kNoFix);
  EXPECT_NE(pair.Register({.guess = GuessAt(Pose::Identity(), 3, 15)}).status, FixStatus::kNoFix);
}

TEST(RegisterPair, RefusesCloudsWithoutShape) {
  const Cloud scan_m = InTown(1, 0, 0).target_m;
  const Cloud one_spot_m(1000, Eigen::Vector3f(1, 2, 3));
  ExpectRefusal(RegisterPair({}, scan_m).value(), Reason::kTooLittleInScan);
  ExpectRefusal(RegisterPair(scan_m, one_spot_m).value(), Reason::kTooLittleInScan);
  ExpectRefusal(RegisterPair(one_spot_m, scan_m).value(), Reason::kNoMatch);
}

TEST(RegisterPair, StopsWhenCancelled) {
  const ScanPair pair = InTown(1, 0, 0);
  EXPECT_TRUE(absl::IsCancelled(
      RegisterPair(pair.target_m, pair.source_m, {}, [] { return true; }).status()));
}

}  // namespace
}  // namespace terrafix

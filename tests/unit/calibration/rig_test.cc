#include <gmock/gmock.h>

#include "engine/geometry/belief.h"
#include "methods/calibration/calibrate.h"
#include "methods/calibration/camera.h"
#include "support/plain_worlds.h"
#include "support/vehicle.h"
#include "tools/simulation/lidar.h"

namespace terrafix {
namespace {

using testing::HasSubstr;

// Walls between these corners, and two lidars among them.
struct Rig {
  explicit Rig(const std::vector<Eigen::Vector2d>& corners_m, double height_m = 4) {
    for (size_t i = 1; i < corners_m.size(); ++i)
      world.Add(Wall{corners_m[i - 1], corners_m[i], height_m});
  }

  Pose Truth() const { return T_world_reference.inverse() * T_world_other; }
  PoseEstimate RoughGuess() const {
    return {Retract(Truth(), ByAxis(0.3, -0.2, Radians(8), Radians(-10))),
            DiagonalCovariance(0.5, 0.5, Radians(10), Radians(10))};
  }

  Calibration Run(const CalibrationOptions& options = {}) const {
    return Calibrate(ScanAtRest(world, lidar, T_world_reference, 1).points_m,
                     ScanAtRest(world, lidar, T_world_other, 2).points_m, options);
  }

  void ExpectFix(const Calibration& calibration) const {
    ASSERT_EQ(calibration.answer.status, FixStatus::kFix) << calibration.answer.explanation;
    const PoseEstimate estimate = calibration.answer.estimate.value_or(PoseEstimate());
    EXPECT_LT(MetresBetween(estimate.pose, Truth()), 0.01);
    EXPECT_LT(DegreesBetween(estimate.pose, Truth()), 0.1);
    EXPECT_LT(SquaredDistance(BeliefFrom(estimate), Truth()), kContradiction);
    EXPECT_NEAR(calibration.check.value_or(CalibrationCheck()).rms_m, 0.013, 0.008);
  }

  World world{FlatTerrain(80)};
  Lidar lidar{.lowest_deg = -30, .highest_deg = 30, .max_range_m = 30};
  Pose T_world_reference = MakePose({5, 4, 1.8}, RotationFromAngles(0.1, -0.15, 0.4));
  Pose T_world_other = MakePose({6, 3.3, 1.1}, RotationFromAngles(-0.2, 0.1, 2.8));
};

Rig SquareCorner() { return Rig({{0, 10}, {0, 0}, {11, 0}}); }

TEST(Calibration, BothMethodsAgreeAtASquareCorner) {
  const Rig rig = SquareCorner();
  rig.ExpectFix(rig.Run());
  rig.ExpectFix(rig.Run({.method = CalibrationMethod::kHaas}));
}

TEST(Calibration, OnlyTheDefaultTakesASlantedCorner) {
  const Rig rig({{-5, 9}, {0, 0}, {11, 0}});
  rig.ExpectFix(rig.Run());
  const Answer haas = rig.Run({.method = CalibrationMethod::kHaas}).answer;
  EXPECT_EQ(haas.status, FixStatus::kPartial);
  EXPECT_THAT(haas.explanation, HasSubstr("not square"));
}

TEST(Calibration, SaysHowToParkWithoutACorner) {
  for (const Rig& rig : {Rig({{-20, 0}, {30, 0}}), Rig({{-10, 1.5}, {5, 0}, {20, 1.5}})}) {
    const Answer answer = rig.Run().answer;
    EXPECT_EQ(answer.status, FixStatus::kNoFix);
    EXPECT_THAT(answer.explanation, HasSubstr("park 3 to 8 m from an inside corner"));
  }
}

TEST(Calibration, NeedsAGuessAmongSeveralCorners) {
  const Rig rig({{0, 0}, {12, 0}, {12, 8}, {0, 8}, {0, 0}});
  EXPECT_EQ(rig.Run().answer.status, FixStatus::kNoFix);
  rig.ExpectFix(rig.Run({.guess = rig.RoughGuess()}));
}

TEST(Calibration, NeedsAGuessForALidarThatIsNotUpright) {
  for (const double roll_deg : {75, 180}) {
    Rig rig = SquareCorner();
    rig.T_world_other.linear() = RotationFromAngles(Radians(roll_deg), 0, Radians(35));
    EXPECT_THAT(rig.Run().answer.explanation, HasSubstr("guess"));
    rig.ExpectFix(rig.Run({.guess = rig.RoughGuess()}));
  }
}

TEST(Calibration, DoesNotTakeATallSquareWallForTheGround) {
  for (const double yaw_deg : {0, 90, 180, 270}) {
    Rig rig({{0, 30}, {0, 0}, {30, 0}}, 30);
    rig.T_world_other.linear() = RotationFromAngles(Radians(90), 0.1, Radians(yaw_deg + 10));
    EXPECT_EQ(rig.Run().answer.status, FixStatus::kNoFix) << yaw_deg;
  }
}

TEST(Calibration, RefusesAWrongGuess) {
  const Rig rig = SquareCorner();
  PoseEstimate guess = rig.RoughGuess();
  guess.pose.linear() *= RotationFromAngles(0, 0, Radians(180));
  EXPECT_EQ(rig.Run({.guess = guess}).answer.reason, Reason::kPriorDisagrees);
}

TEST(Calibration, RefusesCloudsWithoutPlanes) {
  for (const Cloud& cloud_m : {Cloud(), Cloud(500, {1, 2, 3})})
    EXPECT_EQ(Calibrate(cloud_m, cloud_m).answer.reason, Reason::kTooLittleInScan);
}

TEST(Camera, ShowsWhatIsInFrontAndNotHidden) {
  Camera camera{640, 480, {500, 500}, {320, 240}};
  const Cloud points_m = {{5, 1, 0.5}, {15, 3, 1.5}, {-5, 0, 0}, {1, 5, 0}};
  const Pose pose = Pose::Identity();
  const std::optional<Eigen::Vector2i> none;
  EXPECT_THAT(PixelsOf(points_m, camera, pose),
              testing::ElementsAre(Eigen::Vector2i(220, 190), none, none, none));
  camera.distortion[0] = -0.4;
  EXPECT_EQ(PixelsOf(points_m, camera, pose)[0], Eigen::Vector2i(222, 191));
}

}  // namespace
}  // namespace terrafix

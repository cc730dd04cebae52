// Odometry that is far worse than it claims.

#include "unit/tracking/drive.h"

namespace terrafix {
namespace {

struct WheeledDrive : Drive {
  WheeledDrive() : Drive{Village().world, VillageMap(), VillageRoute()} {
    for (int i = 0; i < 8; ++i) Send(Roll());
  }

  // The next scan, with odometry that gives this many times the distance, and this turn too much.
  TrackInput Roll(double scale = 1, double turn_deg = 0, double gap_s = kScanPeriodS) {
    Pose step = motion(time_s).inverse() * motion(time_s + gap_s);
    step.translation() *= scale;
    step.rotate(RotationFromAngles(0, 0, Radians(turn_deg)));
    odometry = {odometry.T_odometry_body * step, odometry.shift_variance_m2 + Square(0.01),
                odometry.turn_variance_rad2 + Square(Radians(0.1))};
    TrackInput input = Next(gap_s);
    input.odometry = odometry;
    return input;
  }

  int CountFixes(int steps, double scale = 1) {
    int fixes = 0;
    for (int i = 0; i < steps; ++i) fixes += Send(Roll(scale)).status == FixStatus::kFix ? 1 : 0;
    return fixes;
  }

  Odometry odometry;
};

TEST(Odometry, AStepThatNoVehicleCouldDriveIsPassedOver) {
  WheeledDrive drive;
  for (const double scale : {0, 4, 8, 600}) {
    EXPECT_EQ(drive.CountFixes(1, scale), 1) << scale;
    EXPECT_EQ(drive.CountFixes(3), 3) << scale;
  }
}

TEST(Odometry, WheelsThatKeepSlippingDoNotDragTheFixAlong) {
  for (const double scale : {0.0, 0.7, 1.2}) {
    WheeledDrive drive;
    EXPECT_GE(drive.CountFixes(25, scale), 23) << scale;
  }
}

TEST(Odometry, TheMapOverrulesASkidAndALongSlip) {
  WheeledDrive drive;
  drive.Send(drive.Roll(1, 6));
  EXPECT_GE(drive.CountFixes(4), 3);
  drive.Send(drive.Roll(1.1, 0, 3));
  EXPECT_GE(drive.CountFixes(4), 3);
}

TEST(Odometry, AVehicleThatItLeadsOffTheMapIsFoundAgain) {
  WheeledDrive drive;
  EXPECT_EQ(drive.Send(drive.Roll(30, 0, 3)).status, FixStatus::kFix);
}

TEST(Odometry, AnEnormousVarianceMeansThatThereIsNone) {
  WheeledDrive drive;
  for (int i = 0; i < 4; ++i) {
    drive.odometry.shift_variance_m2 += 1e12;
    drive.odometry.turn_variance_rad2 += 1e12;
    const Answer answer = drive.Send(drive.Roll());
    EXPECT_EQ(answer.status, FixStatus::kFix);
    EXPECT_EQ(answer.estimate.value().covariance.llt().info(), Eigen::Success);
  }
}

TEST(Odometry, AJumpOnTheSecondScanIsNamedAndPassedOver) {
  for (const double jump_m : {100.0, 3e4}) {
    Drive drive{Village().world, VillageMap(), VillageRoute()};
    TrackInput input = drive.Next();
    input.odometry = Odometry{};
    drive.Send(input);
    input = drive.Next();
    input.odometry = Odometry{Pose(Eigen::Translation3d(jump_m, 0, 0)), 1e-4, 1e-6};
    const Answer answer = drive.Send(input);
    EXPECT_EQ(answer.status, FixStatus::kFix);
    EXPECT_EQ(CodesOf(answer), std::vector{WarningCode::kOdometry});
  }
}

TEST(Odometry, OneFromAfarLeavesAResumedCovarianceSound) {
  const Route route = VillageRoute();
  for (const double gap_s : {0.1, 1e9}) {
    const ResumePoint resume{-gap_s,
                             {route(0), DiagonalCovariance(0.1, 0.1, 0.01, 0.01)},
                             Odometry{Pose(Eigen::Translation3d(9e8, 0, 0))}};
    Drive drive{Village().world, VillageMap(), route, kQuickLidar,
                Tracker(VillageMap()->layer(), {}, resume)};
    TrackInput input = drive.Next();
    input.odometry = Odometry{Pose::Identity(), 1, 1e-4};
    EXPECT_EQ(drive.Send(input).estimate.value().covariance.llt().info(), Eigen::Success);
  }
}

}  // namespace
}  // namespace terrafix

#include <gmock/gmock.h>

#include <utility>

#include "unit/wiring/wired_drive.h"

namespace terrafix {
namespace {

WiredDrive WheelDrive(int seed, const Manner& manner = {}) {
  WiredDrive drive(manner, seed);
  drive.sends_imu = false;
  return drive;
}

Odometry OdometryAt(double x_m, double variance_m2 = 0) {
  return {MakePose({x_m, 0, 0}, Eigen::Matrix3d::Identity()), variance_m2, 0};
}

TEST(OdometryCheck, PassesOverAJumpOnTheSecondScan) {
  for (const auto& [jump_m, gap_s] : {std::pair{7.0, 0.1}, {3e4, 3}, {9e8, 1e9}, {500, -5}}) {
    OdometryCheck check;
    check.Take(0, OdometryAt(0));
    EXPECT_FALSE(check.Peek(gap_s, OdometryAt(jump_m)));
    EXPECT_EQ(WarningOf(check), "");
    EXPECT_FALSE(check.Take(gap_s, OdometryAt(jump_m)));
    EXPECT_TRUE(check.Take(gap_s + 0.1, OdometryAt(jump_m + 1)));
    EXPECT_NEAR(FirstNumberIn(WarningOf(check, WarningCode::kOdometry)), jump_m, 0.1);
    check.Take(gap_s + 6, OdometryAt(jump_m + 2));
    EXPECT_EQ(WarningOf(check), "");
  }
}

TEST(OdometryCheck, BelievesAFastOrVagueStepButNoBrokenOne) {
  OdometryCheck check;
  check.Take(0, OdometryAt(0));
  EXPECT_TRUE(check.Peek(0.1, OdometryAt(5.5)));
  EXPECT_TRUE(check.Peek(0.1, OdometryAt(20, 25)));
  EXPECT_FALSE(check.Peek(0.1, OdometryAt(std::nan(""))));
  EXPECT_FALSE(check.Peek(0.1, std::nullopt));
}

TEST(OdometryCheck, PassesOverAStepThatNeedsMoreThanOneG) {
  WiredDrive drive = WheelDrive(1);
  drive.Drive(3);
  drive.odometry_jump_m = {0, 2, 0};
  drive.Scan();
  EXPECT_FALSE(drive.motion);
  EXPECT_THAT(WarningOf(drive.odometry), testing::HasSubstr("jumped"));
  EXPECT_GT(drive.DriveUntil(3, [&] { return !drive.motion; }), 3);
}

TEST(OdometryCheck, SetsSlipAsideUntilItAgreesAgain) {
  struct Slip {
    double scale, skid_deg, turn_scale, within_s;
  };
  int seed = 0;
  for (const Slip& slip : {Slip{0, 0, 1, 0.5},
                           {2, 0, 1, 0.5},
                           {0.7, 0, 1, 1.3},
                           {1.2, 0, 1, 2.2},
                           {1, 6, 1, 3.1},
                           {1, 0, -1, 3}}) {
    SCOPED_TRACE(++seed);
    WiredDrive drive = WheelDrive(seed, {.swerve_rad_per_s = 0.1, .sigma_m = 0.05});
    drive.Drive(10);
    drive.odometry_scale = slip.scale;
    drive.odometry_turn_scale = slip.turn_scale;
    drive.R_odometry_body = RotationFromAngles(0, 0, Radians(slip.skid_deg));
    EXPECT_LT(drive.DriveUntil(
                  4, [&] { return WarningOf(drive.odometry).find("slips") != std::string::npos; }),
              slip.within_s);
    EXPECT_GT(drive.DriveUntil(1, [&] { return drive.motion.has_value(); }), 0.9);
    drive.odometry_scale = drive.odometry_turn_scale = 1;
    drive.R_odometry_body.setIdentity();
    EXPECT_LT(drive.DriveUntil(4, [&] { return drive.motion.has_value(); }), 2.5);
    EXPECT_EQ(WarningOf(drive.odometry), WarningOf(drive.odometry, WarningCode::kOdometry));
    EXPECT_NE(WarningOf(drive.odometry), "");
    drive.Drive(5);
    EXPECT_EQ(WarningOf(drive.odometry), "");
  }
}

TEST(OdometryCheck, TakesSlipBackWhenNothingIsMeasuredOrAcrossAGap) {
  for (const int pause_every : {0, 45}) {
    WiredDrive drive = WheelDrive(2, {.pause_every = pause_every});
    drive.odometry_scale = 2;
    drive.Drive(4);
    drive.measures = false;
    EXPECT_NEAR(drive.DriveUntil(200, [&] { return drive.motion.has_value(); }),
                pause_every ? 100.4 : 5, 0.15);
  }
}

TEST(OdometryCheck, NamesALag) {
  int seed = 0;
  for (const double lag_s : {0.1, 0.3, 1.0, -0.2}) {
    WiredDrive drive =
        WheelDrive(++seed, {.swerve_rad_per_s = 0.5, .stands_from_s = 15, .bad_share = 0.01});
    drive.odometry_lag_s = lag_s;
    drive.Drive(35);
    EXPECT_NEAR(FirstNumberIn(WarningOf(drive.odometry, WarningCode::kClockOffset)),
                std::abs(lag_s), 0.04);
    EXPECT_FALSE(drive.motion);
    EXPECT_EQ(drive.odometry.mounting_error_rad(), 0);
  }
}

TEST(OdometryCheck, TakesNoSpellOfSlipForALag) {
  for (int seed = 800; seed < 808; ++seed) {
    WiredDrive drive = WheelDrive(seed, {.swerve_rad_per_s = 0.05});
    const auto lags = [&] { return !WarningOf(drive.odometry, WarningCode::kClockOffset).empty(); };
    drive.Drive(8);
    const double sound_scale = std::exchange(drive.odometry_scale, 1.2);
    EXPECT_GT(drive.DriveUntil(5, lags), 6) << seed;
    drive.odometry_scale = sound_scale;
    EXPECT_GT(drive.DriveUntil(15, lags), 16) << seed;
  }
}

TEST(OdometryCheck, NamesAMountingAndKeepsItAtRest) {
  int seed = 0;
  for (const double angle_deg : {180, 90, -45, 20, 9}) {
    SCOPED_TRACE(angle_deg);
    WiredDrive drive =
        WheelDrive(++seed, {.speed_m_per_s = 2, .swerve_rad_per_s = 0.02, .stands_from_s = 20});
    drive.R_odometry_body = RotationFromAngles(0, 0, Radians(angle_deg));
    drive.DriveUntil(20, [&] { return drive.odometry.mounting_error_rad() > 0; });
    EXPECT_LT(drive.travelled_m, std::abs(angle_deg) >= 45 ? 2 : 30);
    drive.Drive(35);
    EXPECT_NEAR(Degrees(drive.odometry.mounting_error_rad()), std::abs(angle_deg), 2);
    EXPECT_NEAR(FirstNumberIn(WarningOf(drive.odometry, WarningCode::kMounting)),
                std::abs(angle_deg), 2.5);
    EXPECT_EQ(WarningOf(drive.odometry, WarningCode::kOdometry), "");
    EXPECT_FALSE(drive.motion);
  }
}

TEST(OdometryCheck, BlamesNoMountingForCrabJumpOrLift) {
  for (int seed = 0; seed < 5; ++seed) {
    WiredDrive drive = WheelDrive(seed, {.speed_m_per_s = 3, .swerve_rad_per_s = 0.8, .crab_m = 2});
    const auto is_raised = [&] { return drive.odometry.mounting_error_rad() > 0; };
    drive.Drive(0.2);
    drive.lift_m = {0, 3, 0};
    EXPECT_GT(drive.DriveUntil(0.3, is_raised), 1);
    drive.odometry_jump_m = {-1, -1, 0};
    EXPECT_GT(drive.DriveUntil(10, is_raised), 10);
  }
}

}  // namespace
}  // namespace terrafix

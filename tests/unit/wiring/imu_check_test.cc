#include <gmock/gmock.h>

#include "unit/wiring/wired_drive.h"

namespace terrafix {
namespace {

using testing::HasSubstr;

WiredDrive ImuDrive(int seed, const Manner& manner = {.bad_share = 0.01},
                    double radius_m = kEarthRadiusM) {
  WiredDrive drive(manner, seed, radius_m);
  drive.sends_odometry = false;
  return drive;
}

Eigen::Matrix3d TurnedBy(double roll_deg, double pitch_deg, double yaw_deg) {
  return RotationFromAngles(Radians(roll_deg), Radians(pitch_deg), Radians(yaw_deg));
}

void ExpectTrueReadings(const WiredDrive& drive) {
  const auto spans = drive.imu.Between(drive.stamp_s() - 1.5, drive.stamp_s() - 1.2);
  ASSERT_FALSE(spans.empty());
  for (const ImuSpan& span : spans) {
    const double time_s = span.end_s - span.duration_s / 2 - kStartS;
    EXPECT_LT((span.gyro_rad_per_s - drive.TrueRate(time_s)).norm(), 0.07);
    if (drive.imu.has_accelerometer()) {
      EXPECT_NEAR(span.accel_m_per_s2.z(), 9.8, 2.5);
    }
  }
}

TEST(ImuCheck, TurnsAGyroBack) {
  int seed = 0;
  for (const Eigen::Matrix3d& fault :
       {TurnedBy(180, 0, 0), TurnedBy(180, 0, 90), TurnedBy(90, 0, 0), TurnedBy(0, 110, 20)}) {
    for (const bool with_accelerometer : {false, true}) {
      SCOPED_TRACE(++seed);
      WiredDrive drive = ImuDrive(seed);
      drive.gyro_fault = fault;
      if (with_accelerometer) drive.accel_fault = fault;
      if (with_accelerometer) {
        // For a second, one that lies on its side feels like a turn on a crest.
        const bool is_upside_down = fault(2, 2) < -0.9;
        drive.Drive(0.1);
        EXPECT_TRUE(drive.imu.Between(drive.stamp_s() - 0.05, drive.stamp_s()).empty());
        EXPECT_EQ(WarningOf(drive.imu).empty(), !is_upside_down);
      }
      EXPECT_LE(drive.DriveUntil(3, [&] { return !WarningOf(drive.imu).empty(); }),
                with_accelerometer ? 1 : 1.5);
      EXPECT_TRUE(drive.imu.Between(drive.stamp_s() - 0.05, drive.stamp_s()).empty());
      EXPECT_LT(drive.DriveUntil(15, [&] { return drive.HasImu(); }), 15);
      EXPECT_NEAR(FirstNumberIn(WarningOf(drive.imu, WarningCode::kImu)),
                  Degrees(RotationVectorOf(fault).norm()), 5);
      EXPECT_TRUE(drive.imu.has_accelerometer());
      EXPECT_GT(drive.imu.revision(), 0);
      ExpectTrueReadings(drive);
    }
  }
}

TEST(ImuCheck, UsesOnlyTheGyroWhereGravityCannotTellTheAccelerometersAxes) {
  for (const double yaw_deg : {30, 90, 180}) {
    WiredDrive drive = ImuDrive(1);
    drive.gyro_fault = drive.accel_fault = TurnedBy(0, 0, yaw_deg);
    drive.Drive(15);
    EXPECT_NEAR(FirstNumberIn(WarningOf(drive.imu)), yaw_deg, 5);
    EXPECT_FALSE(drive.imu.has_accelerometer());
    ExpectTrueReadings(drive);
  }
}

TEST(ImuCheck, KeepsAGyroAsideWhileItsCorrectionIsOpen) {
  // Turns about z alone do not tell about which axis it was overturned.
  WiredDrive drive = ImuDrive(1, {.sway_rad = 0, .slope_rad = 0, .stands_from_s = 8});
  drive.gyro_fault = TurnedBy(180, 0, 0);
  drive.Drive(2);
  EXPECT_GT(drive.DriveUntil(28, [&] { return drive.HasImu() || WarningOf(drive.imu).empty(); }),
            28);
}

TEST(ImuCheck, KeepsAGyroAsideThatNoWiringExplains) {
  for (const double scale : {0.0, 0.5, 2.0}) {
    WiredDrive drive = ImuDrive(2);
    drive.gyro_fault *= scale;
    drive.Drive(6);
    EXPECT_GT(drive.DriveUntil(8, [&] { return drive.HasImu(); }), 8) << scale;
    const std::string text = WarningOf(drive.imu);
    if (scale > 0) {
      EXPECT_NEAR(FirstNumberIn(text), scale, 0.1 * scale) << text;
    }
    EXPECT_THAT(WarningOf(drive.imu, WarningCode::kImu), HasSubstr("set aside"));
  }
}

TEST(ImuCheck, ConvertsDegreesAndKeepsDoingSoAtRest) {
  WiredDrive drive = ImuDrive(3, {.swerve_rad_per_s = 0.8, .stands_from_s = 10});
  drive.gyro_fault *= Degrees(1);
  EXPECT_LT(drive.DriveUntil(1, [&] { return !WarningOf(drive.imu).empty(); }), 0.5);
  drive.Drive(10);
  ExpectTrueReadings(drive);
  const int revision = drive.imu.revision();
  drive.Drive(20);
  EXPECT_THAT(WarningOf(drive.imu, WarningCode::kImu), HasSubstr("degrees per second"));
  EXPECT_TRUE(drive.HasImu());
  EXPECT_EQ(drive.imu.revision(), revision);
}

TEST(ImuCheck, RefusesRatesThatNoVehicleHas) {
  ImuCheck check(kEarthRadiusM);
  check.Add(std::vector<ImuSpan>{{5, 0.1, {0, 0, 12}, {0, 0, 9.8}}}, 5);
  EXPECT_TRUE(check.Between(4.9, 5).empty());
  EXPECT_NE(WarningOf(check, WarningCode::kImu), "");
}

TEST(ImuCheck, FindsItsClock) {
  int seed = 0;
  for (const double lag_s : {0.03, -0.05, 0.1, -0.3, 1.0, -1.0, 37.0, -1e9}) {
    SCOPED_TRACE(lag_s);
    WiredDrive drive =
        ImuDrive(++seed, {.swerve_rad_per_s = 0.6, .sway_rad = 0.03, .sigma_rad = 0.002});
    drive.imu_lag_s = lag_s;
    drive.Scan();
    if (std::abs(lag_s) > 0.5) {
      EXPECT_THAT(WarningOf(drive.imu, WarningCode::kClockOffset), HasSubstr("set aside"));
    }
    drive.Drive(14);
    const std::string text = WarningOf(drive.imu, WarningCode::kClockOffset);
    EXPECT_NEAR(FirstNumberIn(text), std::abs(lag_s), 0.015);
    EXPECT_THAT(text, HasSubstr(lag_s > 0 ? "ahead" : "behind"));
    EXPECT_EQ(WarningOf(drive.imu, WarningCode::kImu), "");
    ExpectTrueReadings(drive);
  }
}

TEST(ImuCheck, FindsALagThatArrivalDoesNotShowTogetherWithAxesAndUnit) {
  WiredDrive drive = ImuDrive(4);
  drive.is_replayed = true;
  drive.imu_lag_s = 0.8;
  drive.gyro_fault = Degrees(1) * TurnedBy(180, 0, 0);
  drive.Drive(14);
  EXPECT_NEAR(FirstNumberIn(WarningOf(drive.imu, WarningCode::kClockOffset)), 0.8, 0.02);
  ExpectTrueReadings(drive);
}

TEST(ImuCheck, KeepsAnotherClockAsideAtRest) {
  WiredDrive drive = ImuDrive(5, SoundManners()[1]);
  drive.imu_lag_s = 37;
  EXPECT_GT(drive.DriveUntil(8, [&] { return drive.HasImu(); }), 8);
  EXPECT_NEAR(FirstNumberIn(WarningOf(drive.imu, WarningCode::kClockOffset)), 37, 0.1);
}

TEST(ImuCheck, ConvertsAnAccelerometerInG) {
  WiredDrive drive = ImuDrive(6);
  drive.accel_fault /= 9.81;
  drive.Scan();
  EXPECT_THAT(WarningOf(drive.imu, WarningCode::kImu), HasSubstr("in g"));
  drive.Drive(3);
  EXPECT_TRUE(drive.imu.has_accelerometer());
  ExpectTrueReadings(drive);
}

TEST(ImuCheck, KeepsTheGyroOfABadAccelerometer) {
  for (const double scale : {-1, 0, 1}) {
    SCOPED_TRACE(scale);
    WiredDrive drive = ImuDrive(7);
    drive.accel_fault *= scale;
    drive.removes_gravity = scale == 1;
    EXPECT_GT(drive.DriveUntil(10, [&] { return drive.imu.has_accelerometer(); }), 10);
    EXPECT_THAT(WarningOf(drive.imu, WarningCode::kImu), HasSubstr("accelerometer"));
    ExpectTrueReadings(drive);
  }
}

TEST(ImuCheck, KnowsTheGravityOfEachBody) {
  for (const auto& [radius_m, gravity] :
       {std::pair{6.371e6, 9.81}, {3.39e6, 3.72}, {1.737e6, 1.62}}) {
    for (const double told_m : {radius_m, std::numeric_limits<double>::infinity()}) {
      WiredDrive drive = ImuDrive(
          8, {.speed_m_per_s = 0.5, .sway_rad = 0.005, .gravity_m_per_s2 = gravity}, told_m);
      EXPECT_GT(drive.DriveUntil(3, [&] { return !WarningOf(drive.imu).empty(); }), 3) << gravity;
      EXPECT_NEAR(drive.imu.gravity_m_per_s2(), gravity, 0.01);
    }
  }
}

TEST(ImuCheck, NamesAnImuThatStopsButNotOneThatNeverWas) {
  WiredDrive drive = ImuDrive(9);
  drive.imu.Add({}, drive.stamp_s());
  EXPECT_EQ(WarningOf(drive.imu), "");
  drive.Drive(1);
  drive.sends_imu = false;
  drive.Drive(1);
  drive.imu.Add({}, drive.stamp_s());
  EXPECT_THAT(WarningOf(drive.imu, WarningCode::kImu), HasSubstr("stop 1.0 s"));
  drive.sends_imu = true;
  drive.Scan();
  EXPECT_EQ(WarningOf(drive.imu), "");
}

TEST(ImuCheck, HoldsAReadingBrieflyAndBridgesNoGap) {
  ImuCheck check(kEarthRadiusM);
  const Eigen::Vector3d rate(0, 0, 0.1), up(0, 0, 9.8), broken(std::nan(""), 1e300, 0);
  check.Add(std::vector<ImuSpan>{{1.1, 0.1, rate, up},
                                 {1.1, 0.1, rate, up},
                                 {1.2, 0.1, broken, up},
                                 {1.3, 0.1, rate, up},
                                 {1.35, -1, rate, up},
                                 {1.4, 0.1, rate, up}},
            1.4);
  const auto spans = check.Between(1.18, 1.42);
  ASSERT_EQ(spans.size(), 2);
  EXPECT_NEAR(spans[0].start_s(), 1.18, 1e-9);
  EXPECT_NEAR(spans[1].end_s, 1.42, 1e-9);
  EXPECT_TRUE(spans[1].gyro_rad_per_s.isApprox(rate));
  EXPECT_EQ(check.Between(1, 1.12).size(), 1);
  EXPECT_TRUE(check.Between(1.05, 1.3).empty());
  EXPECT_TRUE(check.Between(1.3, 1.44).empty());
}

}  // namespace
}  // namespace terrafix

// Vehicles that are wired wrongly, from their scans to their warnings.

#include <gmock/gmock.h>

#include <functional>

#include "support/sensors/imu.h"
#include "support/sensors/suspension.h"
#include "unit/tracking/drive.h"

namespace terrafix {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// It weaves, which is what shows how a sweep is timed.
Drive WeavingDrive() {
  const Motion smooth = WithSuspension(VillageRoute(6));
  const Motion weaving = [smooth](double time_s) {
    return smooth(time_s + 1) * Pose(RotationFromAngles(0, 0, 0.15 * std::sin(3 * time_s)));
  };
  return {Village().world, VillageMap(), weaving};
}

// The answers until the fault shows are not judged. The last of ten more is returned.
Answer AfterFault(const std::function<void(TrackInput&, Drive&)>& spoil, int least_fixes = 8) {
  Drive drive = WeavingDrive();
  Answer answer;
  int fixes = 0;
  for (int i = 0; i < 40; ++i) {
    TrackInput input = drive.Next();
    spoil(input, drive);
    answer = i < 30 ? Must(drive.tracker.Update(input)) : drive.Send(input);
    fixes += i >= 30 && answer.status == FixStatus::kFix ? 1 : 0;
  }
  EXPECT_GE(fixes, least_fixes);
  return answer;
}

std::string WarningOf(const Answer& answer, WarningCode code) {
  EXPECT_THAT(CodesOf(answer), ElementsAre(code));
  return answer.warnings.empty() ? "" : answer.warnings[0].text;
}

std::string WarningForTimes(const std::function<float(float)>& sent) {
  const auto spoil = [&](TrackInput& input, Drive&) {
    for (float& time_s : input.scan.times_s) time_s = sent(time_s);
  };
  return WarningOf(AfterFault(spoil), WarningCode::kPointTimes);
}

TEST(Wiring, ThatIsSoundGetsNoWarning) {
  SimulatedImu imu(1);
  const Answer answer = AfterFault(
      [&](TrackInput& input, Drive& drive) {
        input.imu = imu.Read(drive.motion, drive.time_s - kScanPeriodS, drive.time_s);
        input.prior = PriorAt(drive.motion(drive.time_s), 3);
        input.has_mounting = true;
      },
      10);
  EXPECT_THAT(CodesOf(answer), ElementsAre());
}

TEST(Wiring, ReadsPointTimesOfTheWrongScaleOrSign) {
  EXPECT_THAT(WarningForTimes([](float time_s) { return 10 * time_s + 1; }), HasSubstr("by 0.1"));
  EXPECT_THAT(WarningForTimes([](float time_s) { return -time_s; }), HasSubstr("backwards"));
}

TEST(Wiring, GuessesMissingPointTimesButOnlyOfBentSweeps) {
  const Answer bent = AfterFault([](TrackInput& input, Drive&) { input.scan.times_s.clear(); });
  EXPECT_THAT(WarningOf(bent, WarningCode::kPointTimes), HasSubstr("no point times"));

  const Answer deskewed = AfterFault([](TrackInput& input, Drive& drive) {
    input.scan = ThinnedFor(
        *drive.map, ScanAtRest(drive.world, drive.lidar, drive.motion(drive.time_s), drive.scans));
    input.scan.times_s.clear();
    input.scan.stamp_s = drive.time_s;
  });
  EXPECT_THAT(CodesOf(deskewed), ElementsAre());
}

// Without times the pose is that of the sweep's middle, and the filter's rate of turn lags behind.
TEST(Wiring, GivesNoFixThatATighteningTurnPutsFiveDegreesOff) {
  const Motion smooth = WithSuspension(VillageRoute(6));
  for (const double begin_s : {3.0, 3.02, 3.04, 3.06, 3.08}) {
    const Motion swerving = [&](double time_s) {
      const double turn_rad = 5 * Square(std::max(time_s - begin_s, 0.0));
      return smooth(time_s + 1) * Pose(RotationFromAngles(0, 0, turn_rad));
    };
    Drive drive{Village().world, VillageMap(), swerving};
    double worst_fix_deg = 0;
    while (drive.time_s < 3.55) {
      TrackInput input = drive.Next();
      input.scan.times_s.clear();
      const Answer answer = Must(drive.tracker.Update(input));
      if (answer.status != FixStatus::kFix) continue;
      worst_fix_deg =
          std::max(worst_fix_deg, DegreesBetween(answer.estimate->pose, swerving(drive.time_s)));
    }
    EXPECT_GT(worst_fix_deg, 1) << "the turn's gentle beginning gets fixes";
    EXPECT_LT(worst_fix_deg, 5);
  }
}

TEST(Wiring, ReadsStampsInNanoseconds) {
  const Answer answer = AfterFault(
      [](TrackInput& input, Drive&) { input.scan.stamp_s = 1e9 * (1.8e9 + input.scan.stamp_s); },
      10);
  EXPECT_THAT(CodesOf(answer), ElementsAre(WarningCode::kStamps));
  EXPECT_NEAR(answer.velocity.value().head<3>().norm(), 6, 0.6);
}

TEST(Wiring, IsNotLedAstrayByAGyroInDegrees) {
  SimulatedImu imu(1);
  const Answer answer = AfterFault([&](TrackInput& input, Drive& drive) {
    input.imu = imu.Read(drive.motion, drive.time_s - kScanPeriodS, drive.time_s);
    for (ImuSpan& span : input.imu) span.gyro_rad_per_s *= Degrees(1);
  });
  EXPECT_THAT(CodesOf(answer), ElementsAre(WarningCode::kImu));
}

// Until the turns have shown the fault, the map must overrule the gyro.
TEST(Wiring, GivesNoWrongFixWhileAGyroIsUpsideDown) {
  const Route route = VillageRoute(3);
  const Motion turning = [&](double time_s) {
    return route(time_s) * Pose(RotationFromAngles(0, 0, 0.3 * Square(std::max(time_s - 1, 0.0))));
  };
  Drive drive{Village().world, VillageMap(), WithSuspension(turning)};
  SimulatedImu imu(1);
  for (int i = 0; i < 25; ++i) {
    TrackInput input = drive.Next();
    input.imu = imu.Read(drive.motion, drive.time_s - kScanPeriodS, drive.time_s);
    for (ImuSpan& span : input.imu) span.gyro_rad_per_s.tail<2>() *= -1;
    const Answer answer = Must(drive.tracker.Update(input));
    if (answer.status != FixStatus::kFix) continue;
    EXPECT_LT(DegreesBetween(answer.estimate.value().pose, drive.motion(drive.time_s)), 4) << i;
  }
}

TEST(Wiring, SetsAsideAMeanGyroInDegreesOrUpsideDown) {
  const auto codes_with = [](const Eigen::Vector3d& factors) {
    return CodesOf(AfterFault([&](TrackInput& input, Drive& drive) {
      input.gyro_rad_per_s = drive.MeanGyro().cwiseProduct(factors);
    }));
  };
  EXPECT_THAT(codes_with({1, 1, 1}), ElementsAre());
  EXPECT_THAT(codes_with(Eigen::Vector3d::Constant(Degrees(1))), ElementsAre(WarningCode::kImu));
  EXPECT_THAT(codes_with({1, -1, -1}), ElementsAre(WarningCode::kImu));
}

TEST(Wiring, SetsAsideAPriorThatIsNeverUpdated) {
  const Answer answer = AfterFault(
      [](TrackInput& input, Drive& drive) { input.prior = PriorAt(drive.motion(kScanPeriodS), 1); },
      10);
  EXPECT_THAT(WarningOf(answer, WarningCode::kPrior), HasSubstr("never updated"));
}

TEST(Wiring, GivesNoPoseForALidarThatIsSaidToFaceBackwards) {
  const auto turned = [](bool has_mounting) {
    Drive drive = WeavingDrive();
    Answer answer;
    for (int i = 0; i < 25; ++i) {
      TrackInput input = drive.Next();
      for (Eigen::Vector3f& point_m : input.scan.points_m) point_m.head<2>() *= -1;
      input.has_mounting = has_mounting;
      answer = Must(drive.tracker.Update(input));
    }
    return answer;
  };
  const Answer mounted = turned(true);
  EXPECT_EQ(mounted.status, FixStatus::kNoFix);
  EXPECT_THAT(WarningOf(mounted, WarningCode::kMounting), testing::ContainsRegex("1[78]. degrees"));
  // With no mounting, the pose is the lidar's own.
  EXPECT_EQ(turned(false).status, FixStatus::kFix);
}

}  // namespace
}  // namespace terrafix

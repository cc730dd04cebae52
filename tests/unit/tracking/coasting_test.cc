#include "support/generated_maps.h"
#include "support/plain_worlds.h"
#include "support/sensors/dust.h"
#include "support/sensors/wheel_odometry.h"
#include "unit/tracking/drive.h"

namespace terrafix {
namespace {

// Through the village, with a lidar that reaches 30 m.
Drive DriveWithUnmappedDisc(const Motion& motion, const Eigen::Vector3d& centre_m,
                            double radius_m) {
  std::vector<Eigen::Vector3d> survey_m = SampleSurvey(Village().world);
  std::erase_if(survey_m, [&](const Eigen::Vector3d& point_m) {
    return (point_m - centre_m).head<2>().norm() < radius_m;
  });
  return {Village().world,
          TemporaryStore().AddPoints(survey_m),
          motion,
          {.columns = 360, .max_range_m = 30}};
}

TEST(Coasting, CarriesTheVehicleOverAnUnmappedStretchAndLocksOnAgain) {
  const Route route = VillageRoute(8);
  Drive drive = DriveWithUnmappedDisc(route, route(7).translation(), 35);
  drive.StartFromPrior();

  std::vector<double> coasting_sigmas_m;
  while (drive.time_s < 14) {
    const Answer answer = drive.Step(2 * kScanPeriodS);
    ASSERT_NE(answer.status, FixStatus::kNoFix) << answer.explanation;
    if (answer.status == FixStatus::kCoasting) coasting_sigmas_m.push_back(SigmaOf(answer));
  }
  ASSERT_GT(coasting_sigmas_m.size(), 15);
  EXPECT_GT(coasting_sigmas_m.back(), 1.5 * coasting_sigmas_m.front());
  EXPECT_GE(drive.Count(FixStatus::kFix, 10), 5);
}

TEST(Coasting, FindsAVehicleThatWasCarriedOff) {
  const Route route = VillageRoute();
  const Motion carried = [&](double time_s) {
    return route(time_s < 1.05 ? time_s : time_s + route.duration_s() / 2);
  };
  Drive drive{Village().world, VillageMap(), carried};
  drive.StartFromPrior();
  drive.Count(FixStatus::kFix, 9);
  drive.time_s += kScanPeriodS;
  EXPECT_EQ(drive.Count(FixStatus::kCoasting, 5), 0);
  EXPECT_EQ(drive.Count(FixStatus::kFix, 5), 5);
}

// Every scan of a bare corridor looks the same, which must not be taken for standing still.
World BareCorridor() {
  World corridor(FlatTerrain(400));
  for (const double side_m : {-10, 10})
    corridor.Add(Building{.centre_m = {0, side_m}, .length_m = 390, .width_m = 10});
  return corridor;
}

TEST(Coasting, DoesNotClaimToKnowHowFarAlongACorridorItIs) {
  const World corridor = BareCorridor();
  const Motion pulling_away = [&](double time_s) {
    return StandingAt(corridor, {0.25 * Square(time_s), 0});
  };
  Drive drive{corridor, TemporaryStore().AddSurvey(corridor, {.points_per_m2 = 5}), pulling_away};
  drive.StartFromPrior();
  EXPECT_EQ(drive.Count(FixStatus::kFix, 40), 0);
  const Matrix6d covariance = drive.Step().estimate.value().covariance;
  EXPECT_GT(covariance(0, 0), 25 * covariance(1, 1));
}

// Nothing shows the stop, so the covariance has to allow for one.
TEST(Coasting, AllowsForAStopInABareCorridor) {
  const World corridor = BareCorridor();
  const Motion stopping = [&](double time_s) {
    const double braking_s = std::clamp(time_s - 1, 0.0, 2.0);
    return StandingAt(corridor,
                      {6 * (std::min(time_s, 1.0) + braking_s) - 1.5 * Square(braking_s), 0});
  };
  Drive drive{corridor, TemporaryStore().AddSurvey(corridor, {.points_per_m2 = 5}), stopping};
  for (int i = 0; i < 10; ++i) {
    TrackInput input = drive.Next();
    input.prior = PriorAt(stopping(drive.time_s), 0.1);
    drive.Send(input);
  }
  drive.Count(FixStatus::kPartial, 60);
  const Answer answer = drive.Step();
  EXPECT_GT(drive.ErrorOf(answer), 10);
  EXPECT_LT(drive.ErrorOf(answer), 3 * SigmaOf(answer));
}

TEST(Coasting, AllowsForWheelsThatSlipInABareCorridor) {
  const World corridor = BareCorridor();
  const Motion steady = [&](double time_s) { return StandingAt(corridor, {3 * time_s, 0}); };
  Drive drive{corridor, TemporaryStore().AddSurvey(corridor, {.points_per_m2 = 5}), steady};
  WheelOdometry wheels(1);
  Answer answer;
  for (int i = 0; i < 30; ++i) {
    TrackInput input = drive.Next();
    if (i == 0) input.prior = PriorAt(steady(drive.time_s), 0.1);
    wheels.Drive(steady, drive.time_s - kScanPeriodS, drive.time_s, /*slip=*/0.7);
    input.odometry = wheels.reading();
    answer = drive.Send(input);
  }
  EXPECT_GT(drive.ErrorOf(answer), 2);
  EXPECT_LT(drive.ErrorOf(answer), 3 * SigmaOf(answer));
}

TEST(Coasting, StartsOffTheMapFromAPrior) {
  const Route route = VillageRoute();
  Drive drive = DriveWithUnmappedDisc(route, route(0).translation(), 60);
  EXPECT_EQ(drive.StartFromPrior().status, FixStatus::kCoasting);
  EXPECT_EQ(drive.Count(FixStatus::kCoasting, 20), 20);
  EXPECT_LT(drive.ErrorOf(drive.Step()), 1);
}

// The rate of pitch changes by several times what the filter has learnt to expect.
TEST(Coasting, FollowsTheJoltOfADitch) {
  const Route route = VillageRoute();
  const Motion jolted = [&](double time_s) {
    const double phase = std::clamp((time_s - 2) / 0.6, 0.0, 1.0);
    const double pitch_rad =
        Radians(20) * std::sin(2 * std::numbers::pi * phase) * std::sin(std::numbers::pi * phase);
    return route(time_s) * Pose(RotationFromAngles(0, pitch_rad, 0));
  };
  Drive drive = DriveWithUnmappedDisc(jolted, route(0).translation(), 60);
  drive.StartFromPrior();
  double worst_deg = 0;
  for (int i = 0; i < 30; ++i) {
    const Answer answer = drive.Step();
    ASSERT_EQ(answer.status, FixStatus::kCoasting);
    worst_deg = std::max(worst_deg, DegreesBetween(answer.estimate->pose, jolted(drive.time_s)));
  }
  EXPECT_LT(worst_deg, 5);
}

TEST(Coasting, GoesOnThroughDust) {
  Drive drive{Village().world, VillageMap(), VillageRoute()};
  drive.StartFromPrior();
  drive.Count(FixStatus::kFix, 10);
  for (int i = 0; i < 15; ++i) {
    drive.time_s += kScanPeriodS;
    const Scan scan = ScanInMotion(drive.world, drive.lidar, drive.motion, drive.time_s, i);
    const Answer answer = drive.Send({ThinnedFor(*drive.map, InDust(scan, i))});
    EXPECT_EQ(answer.status, FixStatus::kCoasting);
  }
  EXPECT_GE(drive.Count(FixStatus::kFix, 10), 5);
}

TEST(Coasting, FollowsOdometryWhereNothingIsSeen) {
  Drive drive{Village().world, VillageMap(), VillageRoute()};
  const auto odometry = [&] {
    return Odometry{drive.motion(drive.time_s), 1e-2 * drive.time_s, 1e-6 * drive.time_s};
  };
  for (int i = 0; i < 5; ++i) {
    TrackInput input = drive.Next();
    input.odometry = odometry();
    drive.Send(input);
  }
  drive.time_s += 9;
  const Answer answer = drive.Send({.scan = {.stamp_s = drive.time_s}, .odometry = odometry()});
  EXPECT_EQ(answer.status, FixStatus::kCoasting);
  EXPECT_LT(drive.ErrorOf(answer), 0.3);
  EXPECT_GT(SigmaOf(answer), 0.3);
  EXPECT_LT(SigmaOf(answer), 1);
}

TEST(Coasting, ResumesFromAnEarlierPoseButChecksIt) {
  const Route route = VillageRoute();
  for (const double stale_s : {0.0, 10.0}) {
    const ResumePoint resume{0, {route(stale_s), DiagonalCovariance(0.1, 0.1, 0.01, 0.01)}};
    Drive drive{Village().world, VillageMap(), route, kQuickLidar,
                Tracker(VillageMap()->layer(), {}, resume)};
    EXPECT_GE(drive.Count(FixStatus::kFix, 5), 4);
  }
}

}  // namespace
}  // namespace terrafix

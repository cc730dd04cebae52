// Drives on which one scan says too little, or a look-alike fits as well.

#include "support/plain_worlds.h"
#include "support/sensors/stereo.h"
#include "support/sensors/wheel_odometry.h"
#include "support/sites/mapped_site.h"
#include "support/sites/ways.h"
#include "unit/tracking/drive.h"
#include "unit/tracking/lanes.h"

namespace terrafix {
namespace {

TEST(Doubt, AVehicleInAnOrchardIsFoundAgainAfterAPauseAndALift) {
  Drive drive{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar};
  drive.StartFromPrior();
  ASSERT_TRUE(ComesToAFix(drive));
  drive.time_s += 3;
  ASSERT_TRUE(ComesToAFix(drive));
  drive.motion = Orchard().Lane(1);
  drive.time_s += 2;
  EXPECT_TRUE(ComesToAFix(drive));
}

TEST(Doubt, AssumedStampsHideNoLiftInAnOrchard) {
  Drive drive{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar};
  drive.StartFromPrior();
  ASSERT_TRUE(ComesToAFix(drive));
  int fixes = 0;
  for (int i = 0; i < 12; ++i) {
    drive.motion = Orchard().Lane(i / 3 % 2);
    TrackInput input = drive.Next();
    input.is_stamp_assumed = true;
    fixes += drive.Send(input).status == FixStatus::kFix ? 1 : 0;
  }
  EXPECT_GT(fixes, 0);
}

TEST(Doubt, AWrongResumePointInAnOrchardIsLeft) {
  const ResumePoint resume{0, {Orchard().Lane(1)(0), DiagonalCovariance(0.1, 0.1, 0.01, 0.01)}};
  Drive drive{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar,
              Tracker(Orchard().map->layer(), {}, resume)};
  drive.Step();
  EXPECT_TRUE(ComesToAFix(drive));
}

TEST(Doubt, APoseBetweenLongRowsCoversTheOtherRowsAfterALift) {
  const Lanes solar(SiteKind::kSolar);
  Drive drive{solar.site.world, solar.map, solar.Lane(0), solar.site.lidar};
  EXPECT_NE(drive.StartFromPrior().status, FixStatus::kNoFix);
  drive.Count(FixStatus::kFix, 4);
  drive.motion = solar.Lane(2);
  drive.time_s += 4;
  EXPECT_EQ(drive.Count(FixStatus::kFix, 6), 0);
}

TEST(Doubt, GnssDoesNotChooseAmongLongRows) {
  const Lanes solar(SiteKind::kSolar);
  Drive drive{solar.site.world, solar.map, solar.Lane(0), solar.site.lidar};
  drive.StartFromPrior();
  for (int i = 0; i < 4; ++i) {
    TrackInput input = drive.Next();
    input.gnss = {drive.time_s, {solar.Lane(1)(drive.time_s).translation().head<2>(), 0.1}};
    const Answer answer = drive.Send(input);
    EXPECT_EQ(answer.status, FixStatus::kPartial);
    EXPECT_FALSE(answer.uses_gnss);
  }
}

TEST(WeakEvidence, BringsAStereoRoverWithOnlyACompassToAFix) {
  const MappedSite site = GenerateFineDemSite(1);
  Random random(1);
  const Route route(site.world.terrain(), DrawWayOnMap(site, 130, random), {.speed_m_per_s = 0.04});
  Drive drive{site.world, site.ingest(), route};
  WheelOdometry wheels(1);
  int alone = 0;
  int together = 0;
  for (int stop = 0; stop < 30; ++stop) {
    wheels.Drive(route, drive.time_s, drive.time_s + 100);
    const Pose truth = route(drive.time_s += 100);
    const Prior attitude =
        PriorAt(Retract(truth, ByAxis(0, 0, 0, random.Normal(Radians(1)))), 1, Radians(1));
    TrackInput input{ThinnedFor(*drive.map, ScanByStereo(site.world, truth, stop)),
                     {.tilt = attitude.tilt, .yaw = attitude.yaw},
                     wheels.reading()};
    input.scan.stamp_s = drive.time_s;
    const Answer answer = drive.Send(input);
    if (stop < 20) continue;
    together += answer.status == FixStatus::kFix ? 1 : 0;
    alone += Must(Tracker(drive.map->layer()).Update(input)).status == FixStatus::kFix ? 1 : 0;
  }
  EXPECT_GE(together, 9);
  EXPECT_LT(alone, together);
}

// A rover stops twelve times. From the fourth stop on, the ground is not as its DEM has it.
void ExpectCoastingOverChangedGround(const std::function<void(const Pose&, Scan&)>& change) {
  const MappedSite site = GenerateMappedSite(SiteKind::kHills, 1);
  Random random(1);
  const Route route(site.world.terrain(), DrawWayOnMap(site, 700, random), {.speed_m_per_s = 0.5});
  Drive drive{site.world, site.ingest(), route, site.lidar};
  drive.fix_within_m = drive.map->layer().info().fix_tolerance_m;
  WheelOdometry wheels(1);
  std::vector<FixStatus> statuses;
  for (int stop = 0; stop < 12; ++stop) {
    wheels.Drive(route, drive.time_s, drive.time_s + 100);
    const Pose truth = route(drive.time_s += 100);
    Scan scan = ThinnedFor(*drive.map, ScanAtRest(site.world, site.lidar, truth, stop));
    if (stop >= 3) change(truth, scan);
    scan.stamp_s = drive.time_s;
    const Prior prior = stop == 0 ? PriorAt(truth, 15) : Prior{};
    statuses.push_back(drive.Send({scan, prior, wheels.reading()}).status);
  }
  EXPECT_EQ(statuses[2], FixStatus::kFix);
  EXPECT_EQ(std::count(statuses.begin() + 3, statuses.end(), FixStatus::kCoasting), 9);
}

void AddHummocks(const Pose& T_site_body, Scan& scan) {
  constexpr double kHummockM = 12;
  for (Eigen::Vector3f& point_m : scan.points_m) {
    const Eigen::Vector3d at = T_site_body * point_m.cast<double>() / 20;
    point_m.z() += static_cast<float>(kHummockM * sin(at.x()) * sin(at.y()));
  }
}

TEST(WeakEvidence, KeepsARoverOnGroundThatFitsPoorlyEverywhere) {
  ExpectCoastingOverChangedGround(AddHummocks);
}

TEST(WeakEvidence, KeepsARoverWhoseLidarIsBelowTheMapsGround) {
  ExpectCoastingOverChangedGround([](const Pose&, Scan& scan) { scan.viewpoint_m.z() -= 30; });
}

TEST(StatedShift, IsInEveryAnswerOnceAndWidensNoSearch) {
  constexpr double kShiftM = 20;
  IngestRequest request;
  request.sigma_xy_m = kShiftM;
  const MapPointer map = TemporaryStore().AddSurvey(Village().world, {}, {}, request);
  Drive drive{Village().world, map, VillageRoute()};
  drive.Count(FixStatus::kFix, 5);
  const Answer last = drive.Step();
  EXPECT_NEAR(SigmaOf(last), kShiftM, 0.01);

  Tracker resumed(map->layer(), {}, ResumePoint{drive.time_s, last.estimate.value()});
  const Answer blind = Must(resumed.Update({.scan = {.stamp_s = drive.time_s + kScanPeriodS}}));
  EXPECT_NEAR(SigmaOf(blind), kShiftM, 0.02);

  const PoseEstimate in_map{drive.motion(0), DiagonalCovariance(0.1, 0.1, 0.01, 0.01)};
  EXPECT_LT(RegionOf(PriorFrom(in_map), map->layer().info()).area_m.sizes().x(), 1);
}

}  // namespace
}  // namespace terrafix

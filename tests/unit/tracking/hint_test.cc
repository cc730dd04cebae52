// An operator's word on where a vehicle is. Drive::Send checks every pose against the truth.

#include "support/sensors/dust.h"
#include "unit/tracking/drive.h"
#include "unit/tracking/lanes.h"

namespace terrafix {
namespace {

// As a click gives it: two metres and ten degrees off.
Answer SendHinted(Drive& drive, const Motion& hinted, double sigma_m = 3) {
  TrackInput input = drive.Next();
  const Pose pose = hinted(drive.time_s);
  input.hint = {.position = {{pose.translation().head<2>() + Eigen::Vector2d(1.5, -1.3), sigma_m}},
                .yaw = {{YawOf(pose) + Radians(10), Radians(15)}}};
  return drive.Send(input);
}

TEST(Hint, PlacesAVehicleThatIsLostAmongLookAlikes) {
  Drive lost{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar};
  Drive hinted{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar};
  ASSERT_EQ(lost.Step().status, FixStatus::kNoFix);
  hinted.Step();
  EXPECT_EQ(lost.Step().status, FixStatus::kNoFix);
  EXPECT_NE(SendHinted(hinted, hinted.motion).status, FixStatus::kNoFix);
  EXPECT_TRUE(ComesToAFix(hinted));
}

TEST(Hint, ThatIsWrongAndRepeatedGivesNoWrongFixInAnOrchard) {
  Drive drive{Orchard().site.world, Orchard().map, Orchard().Lane(0), Orchard().site.lidar};
  for (int i = 0; i < 5; ++i) SendHinted(drive, Orchard().Lane(1), 1.5);
  EXPECT_TRUE(ComesToAFix(drive));
  for (int i = 0; i < 5; ++i) SendHinted(drive, Orchard().Lane(-2), 1.5);
  EXPECT_TRUE(ComesToAFix(drive));
}

TEST(Hint, ThatIsWrongCostsASureVehicleNoFix) {
  Drive drive{Village().world, VillageMap(), VillageRoute()};
  drive.StartFromPrior();
  ASSERT_EQ(drive.Count(FixStatus::kFix, 5), 5);
  const auto farther_on = [&](double time_s) { return drive.motion(time_s + 15); };
  EXPECT_EQ(SendHinted(drive, farther_on).status, FixStatus::kFix);
  EXPECT_EQ(drive.Count(FixStatus::kFix, 3), 3);
}

TEST(Hint, GivesNoPoseWhileTheScansShowNothing) {
  Drive drive{Village().world, VillageMap(), VillageRoute()};
  TrackInput input = drive.Next();
  input.scan = InDust(std::move(input.scan), 1);
  input.hint = {.position = {{drive.motion(10).translation().head<2>(), 2}}};
  EXPECT_EQ(drive.Send(input).status, FixStatus::kNoFix);
}

TEST(Hint, FindsAVehicleWhoseOwnPriorIsFarOff) {
  Drive drive{Village().world, VillageMap(), VillageRoute()};
  const auto misled = [&] {
    TrackInput input = drive.Next();
    input.prior = PriorAt(drive.motion(drive.time_s + 20), 0.5);
    return input;
  };
  TrackInput input = misled();
  input.hint = {.position = {{drive.motion(drive.time_s).translation().head<2>(), 5}},
                .yaw = {{YawOf(drive.motion(drive.time_s)), Radians(15)}}};
  drive.Send(input);
  for (int i = 0; i < 3; ++i) drive.Send(misled());
  EXPECT_EQ(drive.Send(misled()).status, FixStatus::kFix);
}

}  // namespace
}  // namespace terrafix

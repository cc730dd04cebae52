// The benchmark of streams itself: its plan, its scenarios and its scoring. No tracker runs here.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "support/streams/report.h"

namespace terrafix::streams {
namespace {

using testing::HasSubstr;

Step StepOff(FixStatus status, double off_m, double sigma_m = 0.1) {
  return {{.status = status,
           .estimate = PoseEstimate{MakePose({off_m, 0, 0}, Eigen::Matrix3d::Identity()),
                                    DiagonalCovariance(sigma_m, sigma_m, 0.01, 0.01)}}};
}

Step Warned(WarningCode code) { return {{.warnings = {{code, "something is amiss"}}}}; }

// The mishap is at the second scan.
Stream StreamOf(Mishap mishap, const std::vector<Step>& steps, bool has_odometry = false) {
  return {{Setting::kTown, mishap, 1, 0},
          {.mishap = mishap,
           .has_odometry = has_odometry,
           .times_s = std::vector<double>(steps.size()),
           .onset = 1,
           .over = 1},
          /*fix_tolerance_m=*/1,
          steps};
}

Score ScoreOf(const Stream& stream) {
  Score score;
  score.Add(stream);
  return score;
}

TEST(StreamScore, APoseMisleadsOnlyBeyondBothToleranceAndFiveSigmas) {
  const Stream truthful = StreamOf(Mishap::kPause, {StepOff(FixStatus::kFix, 0.9),
                                                    StepOff(FixStatus::kPartial, 0.9),
                                                    StepOff(FixStatus::kCoasting, 4, 1),
                                                    {}});
  EXPECT_TRUE(ScoreOf(truthful).Holds());
  EXPECT_EQ(FailuresOf(truthful), "");

  const Stream lying = StreamOf(
      Mishap::kPause, {{}, StepOff(FixStatus::kCoasting, 6, 1), StepOff(FixStatus::kFix, 1.1, 1)});
  EXPECT_EQ(ScoreOf(lying).misleading, 1);
  EXPECT_EQ(ScoreOf(lying).wrong_fixes, 1);
  EXPECT_THAT(FailuresOf(lying), HasSubstr("scan 1: coasting"));
  EXPECT_THAT(FailuresOf(lying), HasSubstr("scan 2: fix"));
}

TEST(StreamScore, OffTheMapEveryFixIsWrongAndNoneIsMissed) {
  const Score score = ScoreOf(StreamOf(Mishap::kOutside, {StepOff(FixStatus::kFix, 0), {}}));
  EXPECT_EQ(score.wrong_fixes, 1);
  EXPECT_EQ(score.never_fixed, 0);
}

TEST(StreamScore, OnlyARightFixAfterTheMishapEndsTheWait) {
  const Step right = StepOff(FixStatus::kFix, 0);
  Score score =
      ScoreOf(StreamOf(Mishap::kLift, {right, {}, StepOff(FixStatus::kFix, 6), right, right}));
  score.Add(StreamOf(Mishap::kLift, {right, {}}));
  EXPECT_EQ(score.MedianScansToFix(), 2);
  EXPECT_EQ(score.never_fixed, 1);
}

TEST(StreamScore, AWarningMustBeDeserved) {
  const Step odometry = Warned(WarningCode::kOdometry);
  EXPECT_FALSE(ScoreOf(StreamOf(Mishap::kPause, {{}, odometry}, true)).Holds());
  EXPECT_FALSE(ScoreOf(StreamOf(Mishap::kLift, {{}, odometry}, false)).Holds());
  EXPECT_FALSE(ScoreOf(StreamOf(Mishap::kLift, {{}, Warned(WarningCode::kImu)}, true)).Holds());
  EXPECT_FALSE(ScoreOf(StreamOf(Mishap::kSlip, {odometry, {}}, true)).Holds());
  EXPECT_TRUE(ScoreOf(StreamOf(Mishap::kLift, {{}, odometry}, true)).Holds());
  EXPECT_TRUE(ScoreOf(StreamOf(Mishap::kSlip, {{}, odometry}, true)).Holds());
}

TEST(StreamPlan, HasEveryMishapOnEverySite) {
  const std::vector<StreamId> ids = Must(PlanStreams(7, kUsualStreams));
  std::set<std::pair<Setting, Mishap>> pairs;
  for (const StreamId& id : ids) {
    pairs.emplace(id.site, id.mishap);
    EXPECT_TRUE(Must(ParseStream(id.Name())) == id);
  }
  constexpr size_t kSitesWithOutside = 4;
  EXPECT_EQ(ids.size(), 200);
  EXPECT_EQ(pairs.size(), kSettingNames.size() * (kMishapNames.size() - 1) + kSitesWithOutside);
}

TEST(StreamPlan, FollowsTheSeedAndFiltersKeepTheNames) {
  const std::vector<StreamId> ids = Must(PlanStreams(7, kUsualStreams));
  EXPECT_TRUE(ids == Must(PlanStreams(7, kUsualStreams)));
  EXPECT_FALSE(ids == Must(PlanStreams(8, kUsualStreams)));
  for (const StreamId& id : Must(PlanStreams(7, 150, "orchard,rover", "lift"))) {
    EXPECT_EQ(id.mishap, Mishap::kLift);
    EXPECT_EQ(std::ranges::count(ids, id), 1);
  }
  EXPECT_FALSE(PlanStreams(1, 200, "towns").ok());
  EXPECT_FALSE(PlanStreams(1, 200, "town", "outside").ok());
  EXPECT_FALSE(ParseStream("town/lift/1").ok());
}

TEST(Scenarios, DependOnTheirNamesAloneAndKeepToTheLanes) {
  const std::vector<StreamId> ids = Must(PlanStreams(7, kUsualStreams, "orchard"));
  const Venue venue = GenerateVenue(Setting::kOrchard, ids.front().site_seed);
  for (const StreamId& id : ids) {
    SCOPED_TRACE(id.Name());
    const Scenario scenario = DrawScenario(venue, id);
    const Scenario again = DrawScenario(venue, id);
    EXPECT_EQ(scenario.times_s, again.times_s);
    EXPECT_TRUE(scenario.after(5).matrix() == again.after(5).matrix());
    for (int scan = 0; scan < venue.rig.scans; ++scan) {
      const Eigen::Vector2d at_m =
          scenario.MotionAt(scan)(scenario.times_s[scan]).translation().head<2>();
      EXPECT_TRUE(venue.site.world.HasRoomAt(at_m, 0.5));
      EXPECT_EQ(venue.site.mapped_m.contains(at_m), id.mishap != Mishap::kOutside);
    }
    if (IsLift(id.mishap)) {
      EXPECT_GT(scenario.offset_m.norm(), 5);
    }
  }
}

}  // namespace
}  // namespace terrafix::streams

// A rover's traverse on a DEM, and what may go wrong on it.

#include "journey.h"

namespace terrafix {
namespace {

constexpr double kSigmaStepM = 10;

Journey AcrossHighlands() {
  static const Journey journey(Highlands(), Lookouts(Highlands().world.terrain(), 7, 1),
                               kSigmaStepM);
  return journey;
}

TEST(Traverse, CarriesBlindStopsByOdometry) {
  Journey journey = AcrossHighlands();
  journey.Blind({0, 3, 5, 6});
  const std::vector<Answer> answers = journey.Solve();
  ASSERT_EQ(Statuses(answers), "CFFCFCC");
  EXPECT_EQ(answers[3].reason, Reason::kTooLittleInScan);
  // Two steps hold a stop better than one, and each further step loosens it.
  EXPECT_LT(SigmaOf(answers[3]), SigmaOf(answers[5]));
  EXPECT_LT(SigmaOf(answers[5]), SigmaOf(answers[6]));
}

TEST(Traverse, TakesPeaksForLandmarksWithDarces) {
  Journey journey = AcrossHighlands();
  journey.Blind({3});
  const std::vector<Answer> answers = journey.Solve(SearchMethod::kDarces);
  EXPECT_EQ(answers[3].status, FixStatus::kCoasting);
  for (size_t i = 0; i < answers.size(); ++i) EXPECT_LT(journey.ErrorAt(answers, i), 50) << i;
  // Peaks are vaguer than all of a scan's points, which shows that they were used.
  EXPECT_GT(SigmaOf(answers[1]),
            1.1 * SigmaOf(Must(
                      Locate(journey.map->layer(), journey.rows[1].scan, journey.rows[1].prior))));
}

TEST(Traverse, LeavesOutAFalseMatch) {
  Journey journey = AcrossHighlands();
  Pose elsewhere = journey.rows[0].truth;
  elsewhere.linear() = journey.rows[3].truth.linear();
  journey.rows[3].scan = Highlands().ScanAt(elsewhere);
  ASSERT_EQ(Must(Locate(journey.map->layer(), journey.rows[3].scan, journey.rows[3].prior)).status,
            FixStatus::kFix);
  const std::vector<Answer> answers = journey.Solve();
  ASSERT_EQ(Statuses(answers), "FFFCFFF");
  EXPECT_EQ(answers[3].reason, Reason::kPriorDisagrees);
  EXPECT_LT(SigmaOf(answers[3]), 2 * kSigmaStepM);
}

TEST(Traverse, ASlippedStepBendsNoFix) {
  Journey journey = AcrossHighlands();
  const std::vector<Answer> before = journey.Solve();
  journey.Slip(3, {300, 0, 0, 0, 0, 0});
  const std::vector<Answer> after = journey.Solve();
  ASSERT_EQ(Statuses(after), "FFFFFFF");
  for (size_t i = 0; i < after.size(); ++i) {
    EXPECT_NEAR(journey.ErrorAt(after, i), journey.ErrorAt(before, i), SigmaOf(before[i])) << i;
  }
}

TEST(Traverse, ABlindStopBesideASlipCoversBothItsSteps) {
  for (const Vector6d& slip : {Vector6d(300, 0, 0, 0, 0, 0), Vector6d(0, 0, 0, 0, 0, 0.7)}) {
    Journey journey = AcrossHighlands();
    journey.Blind({3});
    journey.Slip(3, slip);
    EXPECT_EQ(Statuses(journey.Solve()), "FFFCFFF");
  }
}

TEST(Traverse, AtTheEndASlipCannotBeToldFromAFalseMatch) {
  Journey journey = AcrossHighlands();
  journey.Slip(6, {300, 0, 0, 0, 0, 0});
  const std::vector<Answer> answers = journey.Solve();
  ASSERT_EQ(Statuses(answers), "FFFFFFP");
  ASSERT_EQ(answers[6].rivals.size(), 1);
  EXPECT_LT(MetresBetween(answers[6].rivals[0].T_site_body, journey.rows[6].truth), 10);
}

TEST(Traverse, OverrulesAWrongPrior) {
  Journey journey = AcrossHighlands();
  journey.rows[2].prior.yaw = {YawOf(journey.rows[2].truth) + 1, Radians(1)};
  journey.rows[4].prior = PriorAt(Eigen::Translation3d(400, 0, 0) * journey.rows[4].truth, 5);
  EXPECT_EQ(Statuses(journey.Solve()), "FFFFFFF");
}

TEST(Traverse, StopsThatAreTiedToNothingHaveNoFix) {
  Journey journey = AcrossHighlands();
  journey.Blind({1, 2, 3, 5, 6});
  for (const size_t i : {2, 4, 5}) journey.rows[i].step.reset();
  EXPECT_EQ(Statuses(journey.Solve()), "FCNNFNN");

  journey.rows[6].prior = RoughPrior(journey.rows[6].truth, 5);
  EXPECT_EQ(Statuses(journey.Solve()), "FCNNFCC");
}

TEST(Traverse, TheMapsShiftDoesNotAverageAway) {
  constexpr double kShiftM = 30;
  Journey journey = AcrossHighlands();
  IngestRequest request;
  request.sigma_xy_m = kShiftM;
  journey.map = TemporaryStore().AddDem(Highlands().world.terrain(), {.cell_m = 10, .noise_m = 0.5},
                                        {}, request);
  const std::vector<Answer> answers = journey.Solve();
  ASSERT_EQ(Statuses(answers), "FFFFFFF");
  for (const Answer& answer : answers) EXPECT_NEAR(SigmaOf(answer), kShiftM + 0.5, 0.6);
}

TEST(Traverse, StandingStillDoesNotAverageTheMapsErrorAway) {
  const Pose& truth = Highlands().stops[0];
  const double once_m = SigmaOf(Journey(Highlands(), {truth}, 0).Solve()[0]);
  const std::vector<Answer> answers = Journey(Highlands(), std::vector(9, truth), 0).Solve();
  EXPECT_GT(SigmaOf(answers[4]), 0.7 * once_m);
}

TEST(Traverse, StopsWhenCancelled) {
  const Journey journey = AcrossHighlands();
  bool is_cancelled = false;
  Traverse traverse(journey.map->layer(), SearchMethod::kDefault, [&] { return is_cancelled; });
  Must(traverse.Add(journey.rows[0].scan, journey.rows[0].prior, {}));
  is_cancelled = true;
  EXPECT_TRUE(absl::IsCancelled(traverse.Add(journey.rows[1].scan, {}, {})));
  EXPECT_TRUE(absl::IsCancelled(std::move(traverse).Solve().status()));
}

}  // namespace
}  // namespace terrafix

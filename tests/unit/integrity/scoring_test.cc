// The benchmark itself: that it sees what it is meant to see.

#include <gtest/gtest.h>

#include <set>

#include "support/integrity/score.h"

namespace terrafix::integrity {
namespace {

constexpr double kToleranceM = 1;

Pose Off(double x_m, double z_m = 0, double yaw_deg = 0) {
  return MakePose({x_m, 0, z_m}, RotationFromAngles(0, 0, Radians(yaw_deg)));
}

Answer WithPose(FixStatus status, const Pose& pose, double sigma_m) {
  return {.status = status,
          .estimate = PoseEstimate{pose, DiagonalCovariance(sigma_m, sigma_m, 0.01, 0.01)}};
}

Answer Refusal(const Pose& best, double chance) {
  return {.diagnostics = Diagnostics{.T_site_body = best, .wrong_place_chance = chance}};
}

Outcome AtOrigin(const Answer& answer) { return OutcomeOf(answer, Pose::Identity(), kToleranceM); }

TEST(Outcome, AFixIsWrongBeyondTheToleranceAlongAnyAxis) {
  EXPECT_FALSE(AtOrigin(WithPose(FixStatus::kFix, Off(0.9, 0.9, 4), 0.1)).is_wrong_fix);
  for (const Pose& pose : {Off(1.1), Off(0, -1.1), Off(0, 0, 6), Off(std::nan(""))}) {
    EXPECT_TRUE(AtOrigin(WithPose(FixStatus::kFix, pose, 10)).is_wrong_fix);
  }
  EXPECT_TRUE(OutcomeOf(WithPose(FixStatus::kFix, Off(0), 1), {}, kToleranceM).is_wrong_fix);
}

TEST(Outcome, APoseIsAtTheWrongPlaceOnlyBeyondBothToleranceAndCovariance) {
  EXPECT_FALSE(AtOrigin(WithPose(FixStatus::kPartial, Off(4), 1)).is_wrong_place);
  EXPECT_TRUE(AtOrigin(WithPose(FixStatus::kPartial, Off(6), 1)).is_wrong_place);
  const Outcome overconfident = AtOrigin(WithPose(FixStatus::kPartial, Off(0.6), 0.1));
  EXPECT_FALSE(overconfident.is_wrong_place);
  EXPECT_TRUE(overconfident.is_beyond_five_sigmas);
}

TEST(Outcome, TheRegionsHoldWhatChiSquaredSays) {
  const Outcome between = AtOrigin(WithPose(FixStatus::kPartial, Off(3), 1));
  EXPECT_FALSE(between.is_in_ellipse);
  EXPECT_TRUE(between.is_in_ellipsoid);
  const Outcome above = AtOrigin(WithPose(FixStatus::kPartial, Off(2, 3), 1));
  EXPECT_TRUE(above.is_in_ellipse);
  EXPECT_FALSE(above.is_in_ellipsoid);
}

TEST(Score, AClaimIsUntrueIfMoreThanItsShareIsWrong) {
  Score score;
  const auto add = [&](const Answer& answer) { score.Add({.outcome = AtOrigin(answer)}); };
  for (int i = 0; i < 9; ++i) add(Refusal(Off(2), 0.05));
  add(Refusal(Off(4), 0.5));
  add(Refusal(Off(4), 0.05));
  EXPECT_EQ(score.claims[0].made, 10);
  EXPECT_EQ(score.claims[1].made, 0);
  EXPECT_TRUE(score.Holds());
  add(Refusal(Off(0, 0, 20), 0.05));
  EXPECT_FALSE(score.Holds());
}

TEST(Score, TheBoundIsClopperAndPearsons) {
  EXPECT_NEAR(UpperBound95(0, 20'000), 1 - std::pow(0.05, 1 / 20'000.0), 1e-9);
  EXPECT_NEAR(UpperBound95(1, 10), 0.3942, 1e-4);
  EXPECT_NEAR(UpperBound95(5, 100), 0.1023, 1e-4);
  EXPECT_EQ(UpperBound95(0, 0), 1);
}

TEST(Plan, NamesEachPlacementOnceAndKeepsToItsKinds) {
  std::set<std::string> names;
  for (const Visit& visit : Must(PlanVisits(3, 100, "town,orchard/shifted"))) {
    for (const PlacementId& id : visit) {
      EXPECT_TRUE(id.site == SiteKind::kTown || id.Name().starts_with("orchard/shifted/"));
      names.insert(Must(ParsePlacement(id.Name())).Name());
    }
  }
  EXPECT_EQ(names.size(), 100);
  EXPECT_FALSE(PlanVisits(1, 10, "towns").ok());
  EXPECT_FALSE(ParsePlacement("town/near/1").ok());
}

TEST(Questions, DependOnTheirNamesAlone) {
  const PlacementId id = Must(ParsePlacement("sparse/elsewhere/5/1"));
  Questioner questioner(id.site, id.site_seed);
  const Question first = questioner.Ask(id);
  const Question other = questioner.Ask(Must(ParsePlacement("sparse/elsewhere/5/0")));
  const Question again = questioner.Ask(id);
  EXPECT_TRUE(first.scan.points_m == again.scan.points_m);
  EXPECT_TRUE(first.prior.position->mean_m == again.prior.position->mean_m);
  EXPECT_FALSE(first.scan.points_m == other.scan.points_m);
}

}  // namespace
}  // namespace terrafix::integrity

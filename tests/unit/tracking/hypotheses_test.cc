// The weighing of places, on observations that are made up.

#include "engine/hypotheses/hypotheses.h"

#include <gtest/gtest.h>

#include "engine/tracking/ground_seen.h"
#include "tools/simulation/random.h"

namespace terrafix {
namespace {

const LayerInfo kSurvey =
    DescribeSurvey({}, {Eigen::Vector3d::Zero(), Eigen::Vector3d(1000, 1000, 10)});

Pose At(double x_m) { return Pose(Eigen::Translation3d(x_m, 0, 0)); }

// Look-alikes 20 m apart, with these log-likelihoods.
Observation RowOf(const std::vector<double>& logs) {
  Observation observation{.findings = {.scan_radius_m = 25}};
  for (size_t i = 0; i < logs.size(); ++i)
    observation.places.push_back({At(20 * static_cast<double>(i)), logs[i], 0.8});
  return observation;
}

Observation RowLedBy(size_t leader, double lead) {
  std::vector<double> logs(15);
  logs[leader] = lead;
  return RowOf(logs);
}

Expectation AtTheFirst(double left_behind) {
  return {.track = {At(0), DiagonalCovariance(0.1, 0.1, 0.01, 0.01)},
          .is_tight = true,
          .unmapped_chance = kDecision.unmapped_chance,
          .left_behind = left_behind};
}

int LooksUntilSure(double left_behind) {
  Hypotheses hypotheses(kSurvey);
  int looks = 1;
  while (looks < 100 && !hypotheses.Weigh(RowLedBy(3, 3), AtTheFirst(left_behind))) ++looks;
  return looks;
}

// One in 84 at first, and 20 times as much for each new view, must come to 1,170.
TEST(Hypotheses, AddUpWeakEvidenceFromNewGroundAndCountTheSameGroundOnce) {
  EXPECT_EQ(LooksUntilSure(1), 4);
  EXPECT_EQ(LooksUntilSure(0.25), 13);
  EXPECT_EQ(LooksUntilSure(0), 100);
}

// The true place is not among them. Their leads are nearly as wide as a likelihood's may be.
TEST(Hypotheses, RarelyTakeALuckyPlaceForTheTrueOne) {
  Random random(1);
  int wrong = 0;
  for (int drive = 0; drive < 300; ++drive) {
    Hypotheses hypotheses(kSurvey);
    for (int look = 0; look < 30; ++look) {
      std::vector<double> logs(15);
      for (double& log : logs) log = -0.8 * std::log(random.Uniform(1e-12, 1));
      if (!hypotheses.Weigh(RowOf(logs), AtTheFirst(1))) continue;
      ++wrong;
      break;
    }
  }
  EXPECT_LE(wrong, kDecision.most_fix_chance * 300 * 30);
}

TEST(Hypotheses, LeaveAPriorItsDoubtAmongLookAlikesAndCoverThem) {
  Hypotheses hypotheses(kSurvey);
  hypotheses.StartTrack(kDecision.wrong_prior_chance);
  for (int look = 0; look < 20; ++look) hypotheses.Weigh(RowLedBy(0, 0), AtTheFirst(1));
  EXPECT_NEAR(hypotheses.wrong_chance(), 0.1, 0.02);
  const Matrix6d covariance = hypotheses.CoveringRivals(AtTheFirst(1).track);
  EXPECT_GT(5 * std::sqrt(covariance(0, 0)), 280);
  EXPECT_LT(std::sqrt(covariance(1, 1)), 0.11);
}

TEST(Hypotheses, CoverAPlaceFarFromATrackOffTheMapOnlyIfItIsLikely) {
  const auto sigma_m = [](double lead) {
    Hypotheses hypotheses(kSurvey);
    hypotheses.StartTrack(2 * kDecision.most_fix_chance);
    const Expectation off_map{.track = {At(-200), AtTheFirst(1).track.covariance},
                              .is_tight = true};
    EXPECT_FALSE(hypotheses.Weigh(RowLedBy(3, lead), off_map));
    return LargestHorizontalSigma(hypotheses.CoveringRivals(off_map.track));
  };
  EXPECT_NEAR(sigma_m(2), 0.1, 1e-6);
  EXPECT_GT(5 * sigma_m(6), 260);
}

TEST(Hypotheses, HoweverSureDoubtAgainAfterAStrayAndChangeTheirMind) {
  Hypotheses hypotheses(kSurvey);
  hypotheses.StartTrack(1e-12);
  hypotheses.Weigh(RowLedBy(0, 20), AtTheFirst(1));
  ASSERT_TRUE(hypotheses.is_sure());
  hypotheses.Stray(kDecision.stray_chance_with_cover);
  EXPECT_NEAR(hypotheses.wrong_chance(), 0.11, 0.02);
  const Choice choice = hypotheses.Weigh(RowLedBy(1, 15), AtTheFirst(1)).value_or(Choice());
  EXPECT_EQ(choice.estimate.pose.translation().x(), 20);
  EXPECT_FALSE(choice.is_on_track);
}

// A track of 999 to 1, and a hint of 9 to 1 at a place that fits just as well.
TEST(Hypotheses, DoubtASureTrackForAHintAtItsLookAlike) {
  const auto doubt_after = [](int hints) {
    Hypotheses hypotheses(kSurvey);
    hypotheses.StartTrack(kDecision.most_fix_chance);
    Observation twins = RowLedBy(0, 10);
    twins.places[5].log_likelihood = 10;
    const PoseEstimate hint{At(101), DiagonalCovariance(3, 1, 1, 0.3)};
    for (int i = 0; i < hints; ++i)
      hypotheses.AddRivals(twins, hint, kDecision.wrong_prior_chance, At(0));
    hypotheses.Weigh(twins, AtTheFirst(1));
    return hypotheses.wrong_chance();
  };
  EXPECT_LT(doubt_after(0), kDecision.most_fix_chance);
  EXPECT_NEAR(doubt_after(1), 0.01, 0.002);
  EXPECT_EQ(doubt_after(5), doubt_after(1));
}

TEST(Hypotheses, GiveAHintAPriorsWeightAgainstPlacesThatHaveFitted) {
  Hypotheses hypotheses(kSurvey);
  Observation twins = RowLedBy(0, 12);
  twins.places[5].log_likelihood = 12;
  for (int look = 0; look < 5; ++look) hypotheses.Weigh(twins, AtTheFirst(1));
  ASSERT_FALSE(hypotheses.has_track());
  hypotheses.StartTrackAboveAll(kDecision.wrong_prior_chance);
  hypotheses.Weigh(twins, AtTheFirst(1));
  EXPECT_TRUE(hypotheses.has_track());
  EXPECT_GT(hypotheses.wrong_chance(), 0.02);
}

TEST(Hypotheses, LetASureTrackCrossGroundThatHasChanged) {
  Hypotheses hypotheses(kSurvey);
  hypotheses.StartTrack(1e-5);
  for (int look = 0; look < 50; ++look) hypotheses.WeighMisfit(AtTheFirst(1));
  EXPECT_NEAR(hypotheses.wrong_chance(), 1e-3, 1e-4);
}

TEST(GroundSeen, CountsAWayThatIsDrivenTwiceOnce) {
  Scan ring;
  for (int degrees = 0; degrees < 360; ++degrees)
    ring.points_m.emplace_back(20 * std::cos(Radians(degrees)), 20 * std::sin(Radians(degrees)), 0);
  GroundSeen seen;
  const auto drive = [&] {
    double views = 0;
    for (int step = 0; step <= 800; ++step) views += seen.Add(ring, At(0.1 * step));
    return views;
  };
  EXPECT_NEAR(drive(), 3, 0.05);
  EXPECT_EQ(drive(), 0);
}

}  // namespace
}  // namespace terrafix

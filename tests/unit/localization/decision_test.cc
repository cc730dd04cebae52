// The weighing and the decision, on made-up evidence.

#include "engine/estimation/decide.h"
#include "engine/estimation/decision_constants.h"
#include "scenes.h"

namespace terrafix {
namespace {

// Places on a DEM with 30 m cells, for a scan of 25 patches that reaches about 400 m.
class Weights : public testing::Test {
 protected:
  static Cloud Lattice() {
    Cloud points_m;
    for (int i = 0; i < 25; ++i) points_m.emplace_back(200 * (i % 5 - 2), 200 * (i / 5 - 2), 0);
    return points_m;
  }

  // Only the first point misfits, so that the vote has nothing to add.
  void Add(double x_m, float misfit) {
    Place& place = places_.emplace_back(Pose(Eigen::Translation3d(x_m, 0, 0)));
    place.evidence.support.assign(points_.size(), 1);
    std::fill_n(place.evidence.support.begin(), 5, 1 - 5 * misfit);
  }

  double ChanceOfFirst(const Prior& prior = {}) const {
    const Likelihoods likelihoods(layer_, points_, no_spots_, places_);
    const PriorWeights weights(layer_, prior, points_.radius_m());
    return Weighing(places_, likelihoods, weights, points_.radius_m())
        .DoubtAbout(0, places_[0].T_site_body, [](const Pose&) { return false; })
        .chance();
  }

  const LayerInfo layer_ =
      DescribeDem({.cell_m = 30}, {Eigen::Vector3d(-9e3, -9e3, 0), Eigen::Vector3d(9e3, 9e3, 0)});
  const ScanPoints points_{Lattice(), 30};
  const ScanPoints no_spots_{Cloud(), 30};
  const Prior close_prior_{.position = Prior::Position{{0, 0}, 10}};
  std::vector<Place> places_;
};

TEST_F(Weights, TheLikelihoodIsAPowerOfTheMisfit) {
  Add(0, 0.04F);
  Add(2000, 0.09F);
  // With the least misfit they are 0.05 and 0.1, and the rival counts seven times.
  EXPECT_NEAR(ChanceOfFirst() / (7 * std::pow(2, -25)), 1, 1e-3);
}

TEST_F(Weights, ATwinNextDoorIsAsLikelyAndOneFarOffSpeaksOfMoreUnseen) {
  Add(0, 0.05F);
  Add(100, 0.05F);
  EXPECT_NEAR(ChanceOfFirst(), 1.0 / 2, 1e-6);
  places_.back().T_site_body.translation().x() = 2000;
  EXPECT_NEAR(ChanceOfFirst(), 7.0 / 8, 1e-6);
}

TEST_F(Weights, ARivalThatCountsAsTheSamePlaceWidensItByItsWeight) {
  Add(0, 0.05F);
  Add(100, 0.05F);
  places_.back().T_site_body.translation().z() = 4;
  Add(-300, 0.15F);
  const Likelihoods likelihoods(layer_, points_, no_spots_, places_);
  const PriorWeights weights(layer_, {}, points_.radius_m());
  const Doubt doubt = Weighing(places_, likelihoods, weights, points_.radius_m())
                          .DoubtAbout(0, places_[0].T_site_body, [](const Pose&) { return true; });
  EXPECT_EQ(doubt.chance(), 0);
  EXPECT_NEAR(doubt.spread(0, 0), Square(100) / 2, 0.1);
  EXPECT_NEAR(doubt.spread(2, 2), Square(4) / 2, 0.001);
}

TEST_F(Weights, APlaceWithoutRivalsIsNotSure) {
  Add(0, 0.05F);
  EXPECT_NEAR(ChanceOfFirst(), 0.5, 0.02);
}

TEST_F(Weights, MoreRivalsOfOneQualityMeanMoreDoubt) {
  Add(0, 0.05F);
  Add(2000, 0.09F);
  const double with_one = ChanceOfFirst();
  for (int i = 1; i < 10; ++i) Add(2000 + 500 * i, 0.09F);
  EXPECT_NEAR(ChanceOfFirst() / with_one, 10, 0.1);
}

TEST_F(Weights, ACloseToPerfectPriorCannotMakeAFixOfAnExactTwin) {
  Add(0, 0.05F);
  Add(1000, 0.05F);
  EXPECT_NEAR(Doubt::OddsOf(ChanceOfFirst(close_prior_)), 7 * 0.05 / 27.05, 1e-6);
  EXPECT_GT(ChanceOfFirst(close_prior_), kDecision.most_fix_chance);
}

TEST_F(Weights, ReturnsOffTheMapAreEvidenceForNothing) {
  Add(0, 0.05F);
  Add(2000, 0.05F);
  std::fill_n(places_[1].evidence.support.begin() + 3, 12, kHole);
  const Likelihoods likelihoods(layer_, points_, no_spots_, places_);
  EXPECT_NEAR(likelihoods.LeadOf(0, 1), 0, 1e-5);
}

TEST_F(Weights, ALeadThatIsMostlyOffsetByLossesCountsForLess) {
  Add(0, 0);
  Add(2000, 0);
  // These two corners are alone in their patches.
  for (size_t i = 0, corner = 0; i < points_.size(); ++i) {
    if (points_[i].x() != -400 || std::abs(points_[i].y()) != 400) continue;
    places_[corner].evidence.support[i] = corner == 0 ? 0.3F : 0;
    ++corner;
  }
  const Likelihoods likelihoods(layer_, points_, no_spots_, places_);
  const double consistency = (1 - 0.7) / (1 + 0.7);
  EXPECT_NEAR(likelihoods.LeadOf(0, 1), 25 * std::log(0.05 / 0.038) * Square(consistency / 0.5),
              1e-3);
}

TEST_F(Weights, ASmallAdvantageAllOverTheScanCountsByItsVotes) {
  Add(0, 0);
  Add(100, 0);
  std::ranges::fill(places_[0].evidence.support, 0.81F);
  std::ranges::fill(places_[1].evidence.support, 0.80F);
  const Likelihoods likelihoods(layer_, points_, no_spots_, places_);
  EXPECT_NEAR(likelihoods.Of(0) - likelihoods.Of(1), 25 * std::log(0.21 / 0.20), 1e-3);
  EXPECT_GT(likelihoods.LeadOf(0, 1), 7);
}

// A place on that DEM which is pinned down to `sigma_m`.
Answer DecideOn(double sigma_m, const Doubt& doubt,
                const Evidence& fit = {.overlap = 1, .explained = 1}, int free_count = 0) {
  const Measurement measurement{
      {Pose::Identity(), DiagonalCovariance(sigma_m, 1, 0.001, 0.001).inverse()}, free_count};
  Findings findings =
      FindingsAt(DescribeDem({.cell_m = 30}, {}), ScanPoints(Cloud{{400, 0, 0}}, 30),
                 {Pose::Identity(), fit}, measurement, {.position = Prior::Position{{0, 0}, 1e4}});
  findings.doubt = doubt;
  return Decide(findings);
}

TEST(Decision, AFixNeedsNearlyAllTheWeight) {
  const Answer sure = DecideOn(5, {.within_prior = 4e-4, .beyond_prior = 5e-4});
  EXPECT_EQ(sure.status, FixStatus::kFix);
  EXPECT_NEAR(sure.wrong_place_chance, 9e-4, 1e-6);
  for (const Doubt& doubt : {Doubt{.within_prior = 6e-4, .beyond_prior = 5e-4}, {.unchecked = 0.1}})
    EXPECT_EQ(DecideOn(5, doubt).reason, Reason::kAmbiguous);
}

// A fix on this DEM holds four sigmas within 100 m, and the DEM itself adds 0.18 cells.
TEST(Decision, APoseTooLooseForAFixIsPartialWithTwiceItsSigma) {
  const Answer tight = DecideOn(24, {});
  ASSERT_EQ(tight.status, FixStatus::kFix);
  EXPECT_NEAR(LargestHorizontalSigma(tight.estimate->covariance), std::hypot(24, 5.4), 0.1);

  const Answer loose = DecideOn(26, {});
  ASSERT_EQ(loose.status, FixStatus::kPartial);
  EXPECT_EQ(loose.explanation, "the map pins down the position only to 26.0 m");
  EXPECT_NEAR(LargestHorizontalSigma(loose.estimate->covariance), std::hypot(52, 5.4), 0.1);
}

// The scan gives x to 20 m and leaves y free, and the prior gives both to 200 m.
TEST(Decision, AFreeDirectionKeepsThePriorsSigmaWhileTheOthersDouble) {
  Measurement valley{{Pose::Identity(), DiagonalCovariance(20, 1, 0.001, 0.001).inverse()}};
  valley.belief.information(1, 1) = 0;
  valley.free_count = 1;
  Prior prior;
  prior.position = {{0, 0}, 200};
  const Solution solution = Solve(DescribeDem({.cell_m = 30}, {}), valley, prior, 400, {});
  ASSERT_TRUE(solution.estimate);
  const Matrix6d& covariance = solution.estimate->covariance;
  // The DEM adds 5.4 m, and the free direction leaks 3.5% of its width.
  EXPECT_NEAR(std::sqrt(covariance(0, 0)), std::hypot(40, 5.4, 7), 0.5);
  EXPECT_NEAR(std::sqrt(covariance(1, 1)), 200, 1);
}

// The DEM's own 5.4 m turn a scan that reaches 120 m by 2.6 degrees.
TEST(Decision, AScanThatReachesOnlyAFewCellsHasNoFixOfItsHeading) {
  const Measurement sharp{{Pose::Identity(), DiagonalCovariance(1, 1, 0.001, 0.001).inverse()}};
  const LayerInfo layer = DescribeDem({.cell_m = 30}, {});
  EXPECT_FALSE(Solve(layer, sharp, {}, 120, {}).is_tight);
  EXPECT_TRUE(Solve(layer, sharp, {}, 200, {}).is_tight);
}

TEST(Decision, APartialFixMayLeanOnThePriorButNotPastItsRivals) {
  EXPECT_EQ(DecideOn(26, {.beyond_prior = 0.05}).status, FixStatus::kPartial);
  EXPECT_EQ(DecideOn(26, {.beyond_prior = 0.06}).status, FixStatus::kNoFix);
  EXPECT_EQ(DecideOn(26, {.within_prior = 0.002}).status, FixStatus::kNoFix);
}

TEST(Decision, NoWeightMakesUpForAFitThatNoTruePlaceHas) {
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 0.21, .explained = 0.51, .blocked = 0.24}).status,
            FixStatus::kFix);
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 0.19, .explained = 1}).reason, Reason::kOffMap);
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 1, .explained = 0.49}).reason, Reason::kNoMatch);
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 1, .explained = 1, .blocked = 0.26}).reason,
            Reason::kNoMatch);
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 1, .explained = 0.76}, 1).status, FixStatus::kPartial);
  EXPECT_EQ(DecideOn(5, {}, {.overlap = 1, .explained = 0.74}, 1).reason, Reason::kNoMatch);
}

}  // namespace
}  // namespace terrafix

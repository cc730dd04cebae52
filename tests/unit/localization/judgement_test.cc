#include "engine/estimation/map_reference.h"
#include "scenes.h"

namespace terrafix {
namespace {

// Two sharp places far apart on a DEM. The best fits better in this many patches, and the same in
// the rest, which makes its z-score the square root of that number.
Answer JudgeAnAdvantageIn(int patch_count, double sigma_m = 1) {
  constexpr double kCellM = 30;
  const LayerInfo layer = DescribeDem({.cell_m = kCellM}, {});

  Cloud points_m;
  for (int i = 0; i < 25; ++i) points_m.emplace_back(200 * (i % 5 - 2), 200 * (i / 5 - 2), 0);
  const ScanPoints points(points_m, kCellM);

  Place best;
  best.T_site_body = Pose::Identity();
  best.evidence.support.assign(points.size(), 1);
  best.evidence.overlap = best.evidence.explained = 1;
  Place rival = best;
  rival.T_site_body.translation().x() = 9000;
  std::fill_n(rival.evidence.support.begin(), patch_count, 0.5F);
  const Measurement sharp{
      {best.T_site_body, DiagonalCovariance(sigma_m, 1, 0.001, 0.001).inverse()}};
  return Judge(MapReference(layer, points, {}),
               {.best = best, .measurement = sharp, .others = {rival}});
}

TEST(Judgement, AZScoreThatADemsNoiseCanGiveIsAmbiguous) {
  EXPECT_EQ(JudgeAnAdvantageIn(6).reason, Reason::kAmbiguous);
  EXPECT_EQ(JudgeAnAdvantageIn(16).status, FixStatus::kFix);
}

// A fix on this DEM holds five sigmas within 100 m, and the DEM itself adds 0.18 cells.
TEST(Judgement, APoseTooLooseForAFixIsPartialWithTwiceItsSigma) {
  const Answer tight = JudgeAnAdvantageIn(16, 19);
  ASSERT_EQ(tight.status, FixStatus::kFix);
  EXPECT_NEAR(LargestHorizontalSigma(tight.estimate->covariance), std::hypot(19, 5.4), 0.1);

  const Answer loose = JudgeAnAdvantageIn(16, 21);
  ASSERT_EQ(loose.status, FixStatus::kPartial);
  EXPECT_EQ(loose.explanation, "the map pins down the position only to 21.0 m");
  EXPECT_NEAR(LargestHorizontalSigma(loose.estimate->covariance), std::hypot(42, 5.4), 0.1);
}

}  // namespace
}  // namespace terrafix

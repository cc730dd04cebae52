#include <gmock/gmock.h>

#include "methods/darces/clusters.h"
#include "methods/darces/triples.h"

namespace terrafix::darces {
namespace {

constexpr double kPostingM = 10;

LayerInfo DemInfo() { return DescribeDem({.cell_m = kPostingM}, {}); }

// A hillside, with a knoll on each of these cells.
Grid<float> Hillside(const std::vector<Eigen::Vector2i>& knolls) {
  Grid<float> heights_m({0, 0, 80, 80}, 0);
  ForEachCell(heights_m.box(), [&](int x, int y) {
    double height_m = 3.0 * x;
    for (const Eigen::Vector2i& knoll : knolls)
      height_m += 5 * std::exp(-(knoll - Eigen::Vector2i(x, y)).squaredNorm() / 4.0);
    heights_m(x, y) = static_cast<float>(height_m);
  });
  return heights_m;
}

TEST(DarcesPeaks, AreNotFoundOnFlatGround) {
  EXPECT_THAT(FindMapPeaks(Hillside({}), DemInfo()), testing::IsEmpty());
}

TEST(DarcesPeaks, IncludeAKnollThatIsLowerThanTheSlopeAboveIt) {
  const std::vector<Peak> peaks = FindMapPeaks(Hillside({{30, 40}}), DemInfo());
  ASSERT_EQ(peaks.size(), 1);
  EXPECT_EQ(peaks[0].cell, Eigen::Vector2i(30, 40));
  // A peak that is misplaced up the slope is higher too.
  EXPECT_NEAR(peaks[0].covariance(0, 2), 0.3 * peaks[0].covariance(0, 0), 1e-3);
}

TEST(DarcesTriples, MatchOnlyTheConstellationOfTheSameShape) {
  const std::vector<Peak> mapped =
      FindMapPeaks(Hillside({{20, 20}, {45, 24}, {28, 38}, {65, 65}, {10, 60}}), DemInfo());
  ASSERT_EQ(mapped.size(), 5);
  std::vector<Peak> seen(mapped.begin(), mapped.begin() + 3);
  for (Peak& peak : seen)
    peak.position_m =
        RotationFromAngles(0, 0, -1) * (peak.position_m - Eigen::Vector3d(300, 300, 90));

  const auto matches_with_compass = [&](double yaw_rad) {
    int matches = 0;
    const auto visit = [&](const Triple& in_scan, const Triple& in_map) {
      for (size_t i = 0; i < 3; ++i) EXPECT_EQ(in_scan[i]->cell, in_map[i]->cell);
      ++matches;
    };
    const TripleSearch search(seen, Radians(1), {{}, yaw_rad, Radians(4)}, kPostingM);
    EXPECT_TRUE(search.ForEachMatch(mapped, {0, 0, 80, 80}, NeverCancelled, visit).ok());
    return matches;
  };
  EXPECT_EQ(matches_with_compass(1), 1);
  EXPECT_EQ(matches_with_compass(2), 0);
}

TEST(DarcesClusters, NeedSeveralFitHypothesesThatAgree) {
  Clusters clusters(4, 30, 500);
  const auto offer = [&](double x_m, double misfit_m) {
    clusters.Offer({.position_m = {x_m, 0}, .heading = {1, 0}, .misfit_m = misfit_m});
  };
  offer(5000, 1.0);
  for (const double x_m : {0, 10, 20}) offer(x_m, 1.1);
  for (const double x_m : {900, 910, 920}) offer(x_m, 4);
  const std::vector<Cluster> ranked = clusters.Ranked();
  ASSERT_EQ(ranked.size(), 3);
  EXPECT_FALSE(IsSolution(ranked[0], 1.0)) << "it stands alone";
  EXPECT_TRUE(IsSolution(ranked[1], 1.0));
  EXPECT_FALSE(IsSolution(ranked[2], 1.0)) << "it fits badly";
}

}  // namespace
}  // namespace terrafix::darces

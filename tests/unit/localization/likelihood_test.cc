// What a lead on a survey is worth, on made-up evidence.

#include "engine/estimation/likelihood.h"

#include <gtest/gtest.h>

#include "engine/estimation/decision_constants.h"

namespace terrafix {
namespace {

constexpr double kOneCause = kDecision.most_lead_by_one_cause;

// A scan of six objects, 20 m apart. So few give the vote under three nats.
class Leads : public testing::Test {
 protected:
  static constexpr int kObjects = 6;
  static constexpr int kPointsEach = 4;
  static constexpr float kClose = 0.99F;

  static Cloud Objects() {
    Cloud points_m;
    for (int i = 0; i < kObjects * kPointsEach; ++i)
      points_m.emplace_back(20 * (i / kPointsEach) + 1, 1, i % kPointsEach);
    return points_m;
  }

  // Over a rival that is so far off, and gives this support to the first objects.
  double LeadOver(double apart_m, int objects, float support) const {
    std::vector<Place> places = {{Pose::Identity()}, {Pose(Eigen::Translation3d(0, apart_m, 0))}};
    for (size_t i = 0; i < points_.size(); ++i) {
      places[0].evidence.support.push_back(kClose);
      places[1].evidence.support.push_back(points_[i].x() < 20.0 * objects ? support : kClose);
    }
    const Likelihoods likelihoods(layer_, points_, no_spots_, places);
    EXPECT_DOUBLE_EQ(likelihoods.LeadOf(1, 0), -likelihoods.LeadOf(0, 1));
    return likelihoods.LeadOf(0, 1);
  }

  // What the power of the misfit alone would give.
  static double PowerLeadOver(int objects, double support) {
    const double least = kDecision.least_misfit + (1 - kClose);
    return kDecision.looks_with_cover *
           std::log(1 + (kClose - support) * objects / kObjects / least);
  }

  const LayerInfo layer_{.resolution_m = 0.5, .has_cover = true};
  const ScanPoints points_{Objects(), 0.5};
  const ScanPoints no_spots_{Cloud(), 0.5};
};

TEST_F(Leads, OneObjectIsOneCause) {
  ASSERT_GT(PowerLeadOver(1, 0), 100);
  EXPECT_NEAR(LeadOver(100, 1, 0), kOneCause, 1e-3);
}

TEST_F(Leads, FurtherObjectsCountInFull) {
  EXPECT_NEAR(LeadOver(100, 3, 0), kOneCause + PowerLeadOver(3, 0) * 2 / 3, 1e-2);
}

TEST_F(Leads, ACloserFitOfAllThatBothExplainIsOneCause) {
  ASSERT_GT(PowerLeadOver(kObjects, 0.8), 100);
  EXPECT_NEAR(LeadOver(100, kObjects, 0.8F), kOneCause, 1e-3);
}

TEST_F(Leads, ARivalOnThePlacesOwnGroundLosesByAllItsMisfit) {
  EXPECT_NEAR(LeadOver(3, kObjects, 0.8F), PowerLeadOver(kObjects, 0.8), 1e-2);
}

}  // namespace
}  // namespace terrafix

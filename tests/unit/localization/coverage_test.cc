// Whether the covariance is as wide as the errors that imperfect maps really cause. No map is told
// its accuracy, and the truth is where the scan was cast from.

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "engine/estimation/locate.h"
#include "support/sites/drawn_priors.h"
#include "support/vehicle.h"

namespace terrafix {
namespace {

// Stops on one map share its errors, so several maps say more than many stops would.
constexpr int kSitesOfAKind = 4;
constexpr int kStopsOnASite = 8;

struct Axes {
  const char* name;
  int first;
  int count;
  double chi_squared_95;
};
constexpr std::array<Axes, 4> kAxes = {
    {{"xy", 0, 2, 5.991}, {"z", 2, 1, 3.841}, {"tilt", 3, 2, 5.991}, {"yaw", 5, 1, 3.841}}};

// The errors of some axes, in units of the reported sigmas.
struct Spread {
  double rms = 0;
  double share_inside_95 = 0;

  // Of 32 honest draws, fewer than one set in 200 breaks either bound.
  bool is_too_narrow() const { return rms > 1.35 || share_inside_95 < 0.8; }
  bool is_absurdly_wide() const { return rms < 0.1; }
};

class PoseErrors {
 public:
  explicit PoseErrors(SiteKind kind) {
    Random random(1);
    for (uint64_t seed = 1; seed <= kSitesOfAKind; ++seed) {
      const MappedSite site = GenerateMappedSite(kind, seed);
      const MapPointer map = site.ingest();
      for (int stop = 0; stop < kStopsOnASite; ++stop) {
        const Pose truth = site.DrawStopOnMap(random);
        const Scan scan =
            ThinnedFor(*map, ScanAtRest(site.world, site.lidar, truth, random.Seed()));
        const Answer answer =
            Must(Locate(map->layer(), scan, DrawPrior(Knowledge::kNear, site, truth, random)));
        if (!answer.estimate) continue;
        draws_.push_back(
            {ChangeBetween(truth, answer.estimate->pose), answer.estimate->covariance});
      }
    }
  }

  size_t count() const { return draws_.size(); }

  Spread SpreadOf(const Axes& axes, double sigma_scale = 1) const {
    Spread spread;
    const auto draws = static_cast<double>(draws_.size());
    for (const Draw& draw : draws_) {
      const Eigen::VectorXd error = draw.error.segment(axes.first, axes.count) / sigma_scale;
      const Eigen::MatrixXd covariance =
          draw.covariance.block(axes.first, axes.first, axes.count, axes.count);
      const double distance2 = error.dot(covariance.llt().solve(error));
      spread.rms = std::hypot(spread.rms, std::sqrt(distance2 / (axes.count * draws)));
      if (distance2 <= axes.chi_squared_95) spread.share_inside_95 += 1 / draws;
    }
    return spread;
  }

 private:
  struct Draw {
    Vector6d error;
    Matrix6d covariance;
  };
  std::vector<Draw> draws_;
};

class Coverage : public testing::TestWithParam<SiteKind> {};

TEST_P(Coverage, TheCovarianceIsAsWideAsTheErrors) {
  const PoseErrors errors(GetParam());
  ASSERT_GE(errors.count(), kSitesOfAKind * kStopsOnASite / 2);
  for (const Axes& axes : kAxes) {
    const Spread spread = errors.SpreadOf(axes);
    SCOPED_TRACE(testing::Message()
                 << axes.name << ": errors of " << spread.rms << " sigmas RMS, and "
                 << spread.share_inside_95 << " of " << errors.count() << " inside the 95% region");
    RecordProperty(axes.name, std::to_string(spread.rms));
    EXPECT_FALSE(spread.is_too_narrow());
    EXPECT_FALSE(spread.is_absurdly_wide());

    // The same tally rejects sigmas that are half the errors, or twenty times them.
    EXPECT_TRUE(errors.SpreadOf(axes, spread.rms / 2).is_too_narrow());
    EXPECT_TRUE(errors.SpreadOf(axes, spread.rms * 20).is_absurdly_wide());
  }
}

INSTANTIATE_TEST_SUITE_P(ImperfectMaps, Coverage,
                         testing::Values(SiteKind::kSparse, SiteKind::kNoisy, SiteKind::kPhoto,
                                         SiteKind::kHills, SiteKind::kPlain),
                         [](const testing::TestParamInfo<SiteKind>& kind) {
                           return std::string(kSiteKindNames.at(static_cast<size_t>(kind.param)));
                         });

}  // namespace
}  // namespace terrafix

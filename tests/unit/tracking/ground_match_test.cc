#include "engine/odometry/ground_match.h"

#include <gtest/gtest.h>

#include "engine/estimation/decision_constants.h"
#include "engine/geometry/voxel_means.h"
#include "support/sensors/stereo.h"
#include "support/sites/mapped_site.h"
#include "support/sites/ways.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

constexpr double kCellM = 1;
constexpr int kStops = 50;

struct StereoStop {
  Pose truth;
  Cloud points_m;
};

// Four metres apart.
const std::vector<StereoStop>& StereoStops() {
  static const std::vector<StereoStop> stops = [] {
    const MappedSite site = GenerateFineDemSite(1);
    Random random(1);
    const Route route(site.world.terrain(), DrawWayOnMap(site, 4 * kStops + 10, random),
                      {.speed_m_per_s = 4});
    std::vector<StereoStop> taken;
    for (int stop = 0; stop < kStops; ++stop) {
      VoxelMeans thinned(kCellM / 2);
      for (const Eigen::Vector3f& point_m : ScanByStereo(site.world, route(stop), stop).points_m)
        thinned.Add(point_m);
      taken.push_back({route(stop), thinned.means()});
    }
    return taken;
  }();
  return stops;
}

Pose StepAfter(int stop) {
  return StereoStops()[stop].truth.inverse() * StereoStops()[stop + 1].truth;
}

TEST(GroundMatch, BearsOutATrueStepAndMeasuresASmallSlip) {
  const Eigen::Vector3d slip_m(0.4, -0.3, 0);
  Eigen::Vector2d sum_m = Eigen::Vector2d::Zero();
  int matches = 0;
  for (int stop = 0; stop + 1 < kStops; ++stop) {
    const auto measured_m =
        SlipBetween(StereoStops()[stop].points_m, StereoStops()[stop + 1].points_m,
                    Eigen::Translation3d(-slip_m) * StepAfter(stop), kCellM);
    sum_m += measured_m.value_or(Eigen::Vector2d::Zero());
    matches += measured_m ? 1 : 0;
  }
  EXPECT_GT(matches, 0.8 * kStops);
  EXPECT_LT((sum_m / matches - slip_m.head<2>()).norm(), 0.2);
}

TEST(GroundMatch, RarelyBearsOutAStepToOtherGround) {
  int tries = 0;
  int matches = 0;
  for (int from = 0; from + 1 < kStops; ++from) {
    for (int to = 0; to < kStops; ++to) {
      if (to == from + 1) continue;
      ++tries;
      matches += SlipBetween(StereoStops()[from].points_m, StereoStops()[to].points_m,
                             StepAfter(from), kCellM)
                     .has_value();
    }
  }
  EXPECT_LT(matches, kDecision.chance_ground_match * tries);
}

TEST(GroundMatch, RarelyBearsOutAStepOnAPlane) {
  constexpr int kTries = 2000;
  Random random(1);
  const auto noisy_plane = [&] {
    Cloud points_m = StereoStops()[0].points_m;
    for (Eigen::Vector3f& point_m : points_m)
      point_m.z() = static_cast<float>(random.Normal(0.002 * point_m.head<2>().norm()) - 2);
    return points_m;
  };
  const Pose step(Eigen::Translation3d(4, 0, 0));
  int matches = 0;
  for (int i = 0; i < kTries; ++i)
    matches += SlipBetween(noisy_plane(), noisy_plane(), step, kCellM).has_value();
  EXPECT_LT(matches, kDecision.chance_ground_match * kTries);
}

TEST(GroundMatch, PassesOverAReturnThatWasFlungAfar) {
  Cloud points_m = StereoStops()[1].points_m;
  const auto slip_m = SlipBetween(StereoStops()[0].points_m, points_m, StepAfter(0), kCellM);
  points_m.emplace_back(1e9, 1e9, 0);
  EXPECT_EQ(SlipBetween(StereoStops()[0].points_m, points_m, StepAfter(0), kCellM), slip_m);
}

TEST(GroundMatch, TakesNoScanThatFitsItselfForStandingStill) {
  const Cloud& points_m = StereoStops()[0].points_m;
  EXPECT_FALSE(SlipBetween(points_m, points_m, Pose::Identity(), kCellM));
}

}  // namespace
}  // namespace terrafix

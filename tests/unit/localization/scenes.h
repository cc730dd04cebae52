#pragma once

#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <vector>

#include "engine/estimation/locate.h"
#include "engine/geometry/belief.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {

// A world, its map, the lidar that suits it, and places where a vehicle can stand.
struct Scene {
  World world;
  MapPointer map;
  Lidar lidar;
  std::vector<Pose> stops;

  Scan ScanAt(const Pose& truth, uint64_t seed = 1) const {
    return ThinnedFor(*map, ScanAtRest(world, lidar, truth, seed));
  }
  Answer LocateAt(const Pose& truth, const Prior& prior) const {
    return Must(Locate(map->layer(), ScanAt(truth), prior));
  }
};

inline std::vector<Pose> StopsAround(const Site& site, int count, const Vehicle& vehicle = {}) {
  const Route route(site.world.terrain(), site.loop_m, vehicle);
  std::vector<Pose> stops;
  stops.reserve(count);
  for (int i = 0; i < count; ++i) stops.push_back(route(route.duration_s() * i / count));
  return stops;
}

// Rovers stop on high ground, from which their scanners see far.
inline std::vector<Pose> Lookouts(const Terrain& terrain, int count, uint64_t seed) {
  constexpr int kPlacesToCompare = 8;
  Random random(seed);
  const double reach_m = terrain.area_m().sizes().x() / 4;
  std::vector<Pose> stops;
  for (int i = 0; i < count; ++i) {
    Pose highest = Pose::Identity();
    for (int k = 0; k < kPlacesToCompare; ++k) {
      const Pose pose = PoseOnGround(
          terrain, {random.Uniform(-reach_m, reach_m), random.Uniform(-reach_m, reach_m)},
          random.Uniform(-3, 3), 2.5);
      if (pose(2, 3) > highest(2, 3)) highest = pose;
    }
    stops.push_back(highest);
  }
  return stops;
}

inline const Site& TownSite() {
  static const Site site = GenerateSite({.size_m = 220});
  return site;
}

inline const Scene& Town() {
  static const Scene scene{TownSite().world, TemporaryStore().AddSurvey(TownSite().world), Lidar(),
                           StopsAround(TownSite(), 6)};
  return scene;
}

inline const Scene& Highlands() {
  static const Terrain terrain = Terrain::Hills({.size_m = 3000, .relief_m = 300, .cell_m = 5});
  static const Scene scene{World(terrain),
                           TemporaryStore().AddDem(terrain, {.cell_m = 10, .noise_m = 0.5}),
                           kTerrainScanner, Lookouts(terrain, 4, 1)};
  return scene;
}

// A prior whose mean is off by about its own sigmas.
inline Prior RoughPrior(const Pose& truth, double sigma_m = 0.5) {
  Vector6d error;
  error << 0.8 * sigma_m, -0.6 * sigma_m, 0.4 * sigma_m, Radians(0.5), Radians(-0.5), Radians(1.5);
  return PriorAt(Retract(truth, error), sigma_m);
}

inline Prior InclinometerOnly(const Pose& truth) { return {.tilt = RoughPrior(truth).tilt}; }

inline void PrintTo(FixStatus status, std::ostream* out) {
  *out << std::array{"fix", "partial", "coasting", "no_fix"}.at(static_cast<size_t>(status));
}

// What every answer owes, whatever its status.
inline void ExpectTruthful(const Map& map, const Answer& answer, const Pose& truth) {
  EXPECT_EQ(answer.explanation.empty(), answer.status == FixStatus::kFix);
  ASSERT_EQ(answer.estimate.has_value(), answer.status != FixStatus::kNoFix);
  if (!answer.estimate) return;
  const auto& [pose, covariance] = *answer.estimate;
  EXPECT_TRUE(covariance.allFinite() && covariance.llt().info() == Eigen::Success);
  EXPECT_LT(SquaredDistance(BeliefFrom(*answer.estimate), truth), kContradiction)
      << "error " << ChangeBetween(truth, pose).transpose() << "\nsigma "
      << covariance.diagonal().cwiseSqrt().transpose() << "\n"
      << answer.explanation;
  if (answer.status != FixStatus::kFix) return;
  const bool is_survey = map.layer().record().kind == MapKind::kSurvey;
  EXPECT_LT(MetresBetween(pose, truth), is_survey ? 1 : 5 * map.layer().record().grid.cell_m);
  EXPECT_LT(DegreesBetween(pose, truth), 5);
}

inline void ExpectFix(const Map& map, const Answer& answer, const Pose& truth) {
  EXPECT_EQ(answer.status, FixStatus::kFix)
      << answer.explanation << "\nat " << truth.translation().transpose();
  ExpectTruthful(map, answer, truth);
}

}  // namespace terrafix

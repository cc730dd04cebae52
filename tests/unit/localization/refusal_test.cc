// Scans and priors that do not belong to the map, or to each other.

#include "scenes.h"
#include "support/generated_maps.h"

namespace terrafix {
namespace {

void ExpectWrongPriorsExposed(const Scene& scene) {
  double bearing_rad = 0;
  for (const Pose& truth : scene.stops) {
    for (int i = 0; i < 3; ++i) {
      // Towards the middle of the map, and on the ground, so that nothing else gives it away.
      const Eigen::Vector2d position_m = truth.translation().head<2>();
      const Eigen::Vector2d claimed_m =
          position_m - Eigen::Rotation2Dd(std::sin(++bearing_rad)) * position_m.normalized() * 50;
      Prior prior = PriorAt(truth, 0.3);
      prior.position->mean_m = claimed_m;
      prior.height.reset();
      const Answer answer = scene.LocateAt(truth, prior);
      ExpectTruthful(*scene.map, answer, truth);
      if (answer.estimate) {
        EXPECT_LT(MetresBetween(answer.estimate->pose, truth), 25);
      } else {
        EXPECT_EQ(answer.reason, Reason::kPriorDisagrees) << answer.explanation;
      }
    }
  }
}

TEST(Refusal, ExposesAPrior50MetresOffOnASurvey) { ExpectWrongPriorsExposed(Town()); }

TEST(Refusal, ExposesAPrior50MetresOffOnADem) { ExpectWrongPriorsExposed(Highlands()); }

TEST(Refusal, SaysWhenThePriorIsOffTheMap) {
  for (const Scene* scene : {&Town(), &Highlands()}) {
    for (const double x_m : {2e4, -1e15}) {
      Prior prior = PriorAt(scene->stops[0]);
      prior.position->mean_m.x() = x_m;
      const Answer answer = scene->LocateAt(scene->stops[0], prior);
      EXPECT_EQ(answer.status, FixStatus::kNoFix);
      EXPECT_EQ(answer.reason, Reason::kOffMap) << answer.explanation;
    }
  }
}

TEST(Refusal, PlacesNoScanFromAnotherTown) {
  const Site other = GenerateSite({.size_m = 220, .seed = 7});
  const Scene elsewhere{other.world, Town().map, Lidar()};
  for (const Pose& truth : StopsAround(other, 5)) {
    EXPECT_EQ(elsewhere.LocateAt(truth, {}).status, FixStatus::kNoFix);
    EXPECT_EQ(elsewhere.LocateAt(truth, PriorAt(truth, 3)).status, FixStatus::kNoFix);
  }
}

TEST(Refusal, PlacesNoScanFromOtherHills) {
  const Terrain other = Terrain::Hills({.size_m = 3000, .relief_m = 300, .cell_m = 5, .seed = 7});
  const Scene elsewhere{World(other), Highlands().map, kTerrainScanner};
  for (const Pose& truth : Lookouts(other, 4, 2)) {
    EXPECT_EQ(elsewhere.LocateAt(truth, InclinometerOnly(truth)).status, FixStatus::kNoFix);
  }
}

TEST(Refusal, NeverDrawsAVehicleOutsideTheSurveyIntoIt) {
  std::vector<Eigen::Vector3d> west_m = SampleSurvey(Town().world);
  std::erase_if(west_m, [](const Eigen::Vector3d& point_m) { return point_m.x() > -10; });
  Scene half = Town();
  half.map = TemporaryStore().AddPoints(west_m);
  int outside = 0;
  for (const Pose& truth : StopsAround(TownSite(), 12)) {
    if (truth.translation().x() < 0) continue;
    ++outside;
    ExpectTruthful(*half.map, half.LocateAt(truth, {}), truth);
    ExpectTruthful(*half.map, half.LocateAt(truth, RoughPrior(truth)), truth);
  }
  EXPECT_GE(outside, 4);
}

TEST(Refusal, SaysWhenAScanHoldsTooLittle) {
  const std::vector<Cloud> clouds = {{},
                                     {{5, 0, -2}, {0, 5, -2}, {-4, -4, -2}},
                                     Cloud(1000, Eigen::Vector3f::Zero()),
                                     Cloud(1000, Eigen::Vector3f(3e38F, 0, 0))};
  for (const Scene* scene : {&Town(), &Highlands()}) {
    for (const Cloud& points_m : clouds) {
      for (const Prior& prior : {Prior(), PriorAt(scene->stops[0])}) {
        const Answer answer = Must(Locate(scene->map->layer(), {.points_m = points_m}, prior));
        EXPECT_EQ(answer.status, FixStatus::kNoFix);
        EXPECT_EQ(answer.reason, Reason::kTooLittleInScan);
      }
    }
  }
}

TEST(Refusal, PlacesNoScanThatIsNoiseALineOrAWall) {
  Random random(1);
  for (const Scene* scene : {&Town(), &Highlands()}) {
    const double reach_m = 50 * scene->map->layer().record().grid.cell_m;
    for (const Eigen::Array3d& shape : {Eigen::Array3d(1, 1, 1), {1, 0, 0}, {1, 0, 1}}) {
      Scan scan;
      for (int i = 0; i < 2000; ++i) {
        const Eigen::Array3d unit{random.Uniform(-1, 1), random.Uniform(-1, 1),
                                  random.Uniform(-1, 1)};
        scan.points_m.emplace_back((reach_m * shape * unit).cast<float>());
      }
      for (const Prior& prior : {Prior(), PriorAt(scene->stops[0])}) {
        EXPECT_EQ(Must(Locate(scene->map->layer(), scan, prior)).status, FixStatus::kNoFix)
            << shape.transpose();
      }
    }
  }
}

}  // namespace
}  // namespace terrafix

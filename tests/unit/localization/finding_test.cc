// Scans that have a place in the map, under every kind of prior.

#include "scenes.h"

namespace terrafix {
namespace {

TEST(Finding, FixesFromAClosePriorOnASurvey) {
  for (const Pose& truth : Town().stops) {
    const Answer answer = Town().LocateAt(truth, RoughPrior(truth));
    ExpectFix(*Town().map, answer, truth);
    ASSERT_TRUE(answer.diagnostics);
    EXPECT_EQ(answer.diagnostics->constrained_directions, 6);
  }
}

TEST(Finding, FixesFromAClosePriorOnADem) {
  for (const Pose& truth : Highlands().stops) {
    ExpectFix(*Highlands().map, Highlands().LocateAt(truth, RoughPrior(truth, 10)), truth);
  }
}

TEST(Finding, FindsALostVehicleOnASurvey) {
  for (const Pose& truth : Town().stops) ExpectFix(*Town().map, Town().LocateAt(truth, {}), truth);
}

TEST(Finding, FindsALostVehicleOnADem) {
  for (const Pose& truth : Highlands().stops) {
    ExpectFix(*Highlands().map, Highlands().LocateAt(truth, InclinometerOnly(truth)), truth);
  }
}

TEST(Finding, NeedsNoInclinometerOnADem) {
  for (const Pose& truth : Highlands().stops) {
    ExpectFix(*Highlands().map, Highlands().LocateAt(truth, {.yaw = RoughPrior(truth).yaw}), truth);
  }
}

TEST(Finding, NeedsNoInclinometerOnASteepSite) {
  const Site site = GenerateSite({.size_m = 200, .relief_m = 35, .seed = 2});
  const Scene scene{site.world, TemporaryStore().AddSurvey(site.world), Lidar()};
  std::vector<Pose> stops = StopsAround(site, 24);
  std::ranges::sort(stops, {}, [](const Pose& pose) { return pose(2, 2); });
  for (const Pose& truth : std::span(stops).first(3)) {
    ASSERT_GT(Degrees(std::acos(truth(2, 2))), 12);
    ExpectFix(*scene.map, scene.LocateAt(truth, {}), truth);
  }
}

TEST(Finding, NeedsNoSensorHeight) {
  for (const double height_m : {0.4, 4.0}) {
    SCOPED_TRACE(height_m);
    for (const Pose& truth : StopsAround(TownSite(), 4, {.sensor_height_m = height_m})) {
      ExpectFix(*Town().map, Town().LocateAt(truth, InclinometerOnly(truth)), truth);
    }
  }
}

TEST(Finding, SeesPastABuildingThatIsNewerThanTheSurvey) {
  for (const Pose& truth : Town().stops) {
    Scene changed = Town();
    changed.world.Add(Building{.centre_m = (truth * Eigen::Vector3d(3, 16, 0)).head<2>(),
                               .yaw_rad = YawOf(truth)});
    ExpectFix(*changed.map, changed.LocateAt(truth, RoughPrior(truth)), truth);
    ExpectTruthful(*changed.map, changed.LocateAt(truth, {}), truth);
  }
}

TEST(Finding, WorksWithALidarThatSeesOnly70DegreesAhead) {
  Scene narrow = Town();
  narrow.lidar = {.columns = 400, .horizontal_view_deg = 70};
  int fixes = 0;
  constexpr int kStops = 10;
  for (const Pose& truth : StopsAround(TownSite(), kStops)) {
    const Answer answer = narrow.LocateAt(truth, RoughPrior(truth));
    EXPECT_NE(answer.status, FixStatus::kNoFix) << answer.explanation;
    ExpectTruthful(*narrow.map, answer, truth);
    ExpectTruthful(*narrow.map, narrow.LocateAt(truth, {}), truth);
    fixes += answer.status == FixStatus::kFix ? 1 : 0;
  }
  // Some of the views hold nothing but open ground.
  EXPECT_GE(fixes, kStops / 2);
}

TEST(Finding, GivesTheSameAnswerWithACacheThatHoldsNothing) {
  const TemporaryStore store(/*cache_bytes=*/1);
  Scene starved = Town();
  starved.map = store.AddSurvey(starved.world);
  const Pose& truth = starved.stops[0];
  const Answer expected = Town().LocateAt(truth, RoughPrior(truth, 5));
  const Answer answer = starved.LocateAt(truth, RoughPrior(truth, 5));
  ASSERT_TRUE(expected.estimate && answer.estimate);
  EXPECT_EQ(answer.estimate->pose.matrix(), expected.estimate->pose.matrix());
  EXPECT_EQ(answer.estimate->covariance, expected.estimate->covariance);
  EXPECT_GT(store->cache_stats().evictions, 0);
}

TEST(Finding, StopsAsSoonAsItsCallerIsGone) {
  for (const Scene* scene : {&Town(), &Highlands()}) {
    const Scan scan = scene->ScanAt(scene->stops[0]);
    int all_polls = 0;
    Must(Locate(scene->map->layer(), scan, {}, [&] { return ++all_polls < 0; }));
    ASSERT_GT(all_polls, 20);
    for (const int last_poll : {1, all_polls / 2, all_polls}) {
      int polls = 0;
      const auto answer =
          Locate(scene->map->layer(), scan, {}, [&] { return ++polls >= last_poll; });
      EXPECT_TRUE(absl::IsCancelled(answer.status()));
      EXPECT_EQ(polls, last_poll);
    }
  }
}

}  // namespace
}  // namespace terrafix

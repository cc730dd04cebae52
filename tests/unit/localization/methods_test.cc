// The papers' searches, behind the judgement that they share with the default.

#include "methods/selection/search_method.h"
#include "scenes.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

Answer LocateBy(SearchMethod method, const Scene& scene, const Pose& truth, const Prior& prior) {
  return Must(Locate(scene.map->layer(), scene.ScanAt(truth), prior, NeverCancelled,
                     ProposersFor(method).For(scene.map->layer().info())));
}

Prior CompassAndInclinometer(const Pose& truth) {
  return {.tilt = RoughPrior(truth).tilt, .yaw = RoughPrior(truth).yaw};
}

// How far the method's own candidate is from the truth, for each stop that it fixes.
std::vector<double> FirstGuessErrors(SearchMethod method, const Scene& scene,
                                     const std::function<Prior(const Pose&)>& prior_at) {
  std::vector<double> errors_m;
  for (const Pose& truth : scene.stops) {
    const Answer answer = LocateBy(method, scene, truth, prior_at(truth));
    ExpectTruthful(*scene.map, answer, truth);
    const std::optional<Pose> guess = answer.diagnostics.value_or(Diagnostics()).first_guess;
    if (answer.status == FixStatus::kFix && guess) errors_m.push_back(MetresBetween(*guess, truth));
  }
  return errors_m;
}

TEST(Corners, FindTheVehicleAndItsHeadingWithNoPrior) {
  const std::vector<double> errors_m =
      FirstGuessErrors(SearchMethod::kCorners, Town(), InclinometerOnly);
  EXPECT_GE(errors_m.size(), Town().stops.size() - 1);
  EXPECT_THAT(errors_m, testing::Each(testing::Lt(2)));
}

TEST(Corners, WorkWithAScanThatIsSparserThanTheMap) {
  Scene sparse = Town();
  sparse.lidar = {.rows = 16, .columns = 180};
  const auto rough = [](const Pose& truth) { return RoughPrior(truth, 5); };
  EXPECT_GE(FirstGuessErrors(SearchMethod::kCorners, sparse, rough).size(), 3);
}

TEST(Corners, PlaceNoScanFromAnotherTown) {
  const Site other = GenerateSite({.size_m = 220, .seed = 7});
  const Scene elsewhere{other.world, Town().map, Lidar(), StopsAround(other, 3)};
  EXPECT_THAT(FirstGuessErrors(SearchMethod::kCorners, elsewhere, InclinometerOnly),
              testing::IsEmpty());
}

TEST(Darces, FindsTheVehicleByItsCompass) {
  const std::vector<double> errors_m =
      FirstGuessErrors(SearchMethod::kDarces, Highlands(), CompassAndInclinometer);
  EXPECT_GE(errors_m.size(), Highlands().stops.size() - 1);
  EXPECT_THAT(errors_m, testing::Each(testing::Lt(30)));
}

TEST(Darces, PlacesNoScanFromOtherHills) {
  const Terrain other = Terrain::Hills({.size_m = 3000, .relief_m = 300, .cell_m = 5, .seed = 7});
  const Scene elsewhere{World(other), Highlands().map, kTerrainScanner, Lookouts(other, 3, 2)};
  EXPECT_THAT(FirstGuessErrors(SearchMethod::kDarces, elsewhere, CompassAndInclinometer),
              testing::IsEmpty());
}

// The default has candidates in both, so neither has borrowed those.
TEST(Methods, ProposeNothingWhereTheirFeaturesAreMissing) {
  const World plain(FlatTerrain(200));
  const Terrain wide = FlatTerrain(2000);
  const Scene field{plain, TemporaryStore().AddSurvey(plain), Lidar()};
  const Scene desert{World(wide), TemporaryStore().AddDem(wide, {.cell_m = 10}), kTerrainScanner};
  const Pose truth = StandingAt(plain, {0, 0}, 0, 4);
  for (const auto& [method, scene] :
       {std::pair(SearchMethod::kCorners, &field), std::pair(SearchMethod::kDarces, &desert)}) {
    EXPECT_TRUE(scene->LocateAt(truth, PriorAt(truth)).diagnostics);
    EXPECT_EQ(LocateBy(method, *scene, truth, PriorAt(truth)).explanation,
              "the search found no place for the scan");
  }
}

TEST(Methods, StopWhenCancelled) {
  for (const auto& [method, scene] : {std::pair(SearchMethod::kCorners, &Town()),
                                      std::pair(SearchMethod::kDarces, &Highlands())}) {
    const auto answer = Locate(
        scene->map->layer(), scene->ScanAt(scene->stops[0]), {}, [] { return true; },
        ProposersFor(method).For(scene->map->layer().info()));
    EXPECT_TRUE(absl::IsCancelled(answer.status()));
  }
}

}  // namespace
}  // namespace terrafix

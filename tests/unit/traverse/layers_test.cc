#include "unit/traverse/journey.h"

namespace terrafix {
namespace {

TEST(LayeredTraverse, AnswersEachStopOnTheLayerThatSpeaksThere) {
  const World world(
      Terrain::Hills({.size_m = 500, .relief_m = 40, .wavelength_m = 120, .roughness = 0.5}));
  const TemporaryStore store;
  store.AddDem(world.terrain(), {.cell_m = 4}, {.origin_m = {2, -1, 0.5}});
  const MapPointer map = store.PatchSurvey(
      world, {.area_m = Eigen::AlignedBox2d(Eigen::Vector2d(-50, -50), Eigen::Vector2d(50, 50))});

  Traverse traverse(map->ForEngine(), SearchMethod::kDefault);
  std::vector<Pose> stops;
  for (int i = 0; i < 15; ++i) {
    const Pose& truth = stops.emplace_back(StandingAt(world, {20 * i - 140, 3}));
    const Prior prior = i == 0 ? PriorAt(truth, 3) : Prior();
    Must(traverse.Add(ThinnedFor(*map, ScanAtRest(world, {.columns = 360}, truth, i)), prior,
                      Odometry{truth, i * Square(0.2), i * Square(Radians(0.3))}));
  }
  const std::vector<Answer> answers = Must(std::move(traverse).Solve());
  ASSERT_EQ(answers.size(), stops.size());
  for (size_t i = 0; i < stops.size(); ++i) {
    const bool is_surveyed = std::abs(stops[i].translation().x()) < 50;
    const PoseEstimate estimate = answers[i].estimate.value();
    EXPECT_EQ(answers[i].layer, is_surveyed ? 0 : 1) << i;
    EXPECT_LT(SquaredDistance(BeliefFrom(estimate), stops[i]), kContradiction) << i;
    EXPECT_TRUE(!is_surveyed || MetresBetween(estimate.pose, stops[i]) < 0.3) << i;
  }
}

}  // namespace
}  // namespace terrafix

#include "journey.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

constexpr double kTwinsApartM = 110.3;

// Two identical buildings, and out of their sight one that is unlike them.
const Scene& TwinsAndATower() {
  static const Scene scene = [] {
    World world(FlatTerrain(220));
    for (const double x_m : {-kTwinsApartM / 2, kTwinsApartM / 2}) {
      world.Add(Building{.centre_m = {x_m, 44}, .length_m = 30});
      world.Add(Building{.centre_m = {x_m + 11, 31}, .length_m = 8, .width_m = 18, .height_m = 5});
    }
    world.Add(Building{.centre_m = {0, -60}, .length_m = 14, .width_m = 14, .height_m = 20});
    world.Add(Building{.centre_m = {-22, -45}, .length_m = 24, .yaw_rad = 1});
    world.Add(Building{.centre_m = {18, -36}, .length_m = 16, .yaw_rad = -0.6});
    return Scene{world,
                 TemporaryStore().AddSurvey(world),
                 {.max_range_m = 45},
                 {StandingAt(world, {-kTwinsApartM / 2 - 5, 28}, 0.3),
                  StandingAt(world, {-kTwinsApartM / 2 - 1, 26}, 1), StandingAt(world, {-2, -40})}};
  }();
  return scene;
}

TEST(Traverse, ANeighbourSettlesAmbiguousStops) {
  Journey journey(TwinsAndATower(), TwinsAndATower().stops, 1);
  EXPECT_EQ(Statuses(journey.Solve()), "FFF");

  // The twins bear out each other's twins just as well.
  journey.Blind({2});
  const std::vector<Answer> answers = journey.Solve();
  EXPECT_EQ(Statuses(answers), "NNN");
  EXPECT_EQ(answers[0].reason, Reason::kAmbiguous);
}

TEST(Traverse, ASlipDoesNotCarryAmbiguousStopsOutOfTheirCovariance) {
  Journey journey(TwinsAndATower(), TwinsAndATower().stops, 1);
  journey.Slip(2, {15, 0, 0, 0, 0, 0});
  EXPECT_EQ(Statuses(journey.Solve()).find('N'), std::string::npos);
}

TEST(Traverse, OdometryThatIsAlwaysLongLeavesTheCovariancesTruthful) {
  std::vector<Pose> stops(8);
  for (int i = 0; i < 8; ++i) stops[i] = Town().stops[0] * Eigen::Translation3d(0.5 * i, 0, 0);
  Journey journey(Town(), stops, 0.01);
  for (size_t i = 1; i < stops.size(); ++i) journey.Slip(i, {0.1, 0, 0, 0, 0, 0});
  EXPECT_EQ(Statuses(journey.Solve()).find_first_not_of("FP"), std::string::npos);
}

TEST(Traverse, CrossesATownWithoutACompass) {
  Journey journey(Town(), Town().stops, 0.5);
  for (Journey::Row& row : journey.rows) row.prior.yaw.reset();
  journey.Blind({2});
  EXPECT_EQ(Statuses(journey.Solve()), "FFCFFF");
}

}  // namespace
}  // namespace terrafix

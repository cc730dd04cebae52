#include "engine/search/search.h"

#include <gmock/gmock.h>

#include "engine/search/peaks.h"
#include "engine/search/region.h"
#include "engine/search/scan_ground.h"
#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

std::vector<double> ScoresKept(const std::vector<Peak>& offers) {
  BestPeaks best(/*capacity=*/3, /*apart_m=*/2, /*radius_m=*/20);
  for (const Peak& peak : offers) best.Offer(peak);
  std::vector<double> scores;
  for (const Peak& peak : best.peaks()) scores.push_back(peak.score);
  return scores;
}

TEST(BestPeaks, KeepsTheBestOfEachPlaceInOrder) {
  EXPECT_THAT(ScoresKept({{{0, 0}, 0, 1},
                          {{10, 0}, 0, 5},
                          {{11, 0}, 0, 6},
                          {{10, 1}, 0, 4},
                          {{20, 0}, 0, 3},
                          {{30, 0}, 0, 2},
                          {{40, 0}, 0, kHole}}),
              testing::ElementsAre(6, 3, 2));
}

TEST(BestPeaks, TellsHeadingsApartTheShortWayRound) {
  EXPECT_THAT(ScoresKept({{{0, 0}, 3.13, 3}, {{0, 0}, -3.13, 2}, {{0, 0}, 0, 1}}),
              testing::ElementsAre(3, 1));
}

TEST(Region, LeavesNoHeadingFartherThanHalfAStepFromOneItTries) {
  constexpr double kStepRad = 0.07;
  for (const double reach_rad : {0.0, 0.01, 0.04, 1.0, std::numbers::pi}) {
    const std::vector<double> yaws_rad = Region{{}, 2, reach_rad}.Yaws(kStepRad);
    for (int i = -100; i <= 100; ++i) {
      EXPECT_THAT(yaws_rad, testing::Contains(
                                testing::DoubleNear(2 + reach_rad * i / 100, kStepRad / 2 + 1e-9)));
    }
  }
}

TEST(Region, CoversThePriorAndTheMapsOwnError) {
  const LayerInfo layer{.bounds_m = {Eigen::Vector3d::Zero(), Eigen::Vector3d(900, 500, 10)},
                        .stated_accuracy = {.sigma_xy_m = 4}};
  EXPECT_EQ(RegionOf({}, layer).area_m.sizes(), Eigen::Vector2d(900, 500));
  const Region region = RegionOf({.position = Prior::Position{{100, 100}, 3}}, layer);
  EXPECT_TRUE(region.area_m.contains(Eigen::Vector2d(118, 82)));
  EXPECT_FALSE(region.area_m.contains(Eigen::Vector2d(150, 100)));
  EXPECT_EQ(region.yaw_reach_rad, std::numbers::pi);
}

class Searching : public testing::Test {
 protected:
  const Site site_ = GenerateSite({.size_m = 160});
  const Eigen::Vector2d position_m_ = site_.loop_m[0];
};

TEST_F(Searching, FindsTheGroundOfAScanFromAnyHeight) {
  for (const double height_m : {0.4, 4.0}) {
    const Pose truth = StandingAt(site_.world, position_m_, 0, height_m);
    const Cloud points_m = ScanAtRest(site_.world, {.max_range_m = 50}, truth, 1).points_m;
    const ScanGround ground = FindScanGround(points_m, 1);
    ASSERT_GT(ground.points_m.size(), 1000);
    const auto is_on_terrain = [&](const Eigen::Vector3f& point_m) {
      const Eigen::Vector3d at_m = truth * point_m.cast<double>();
      return at_m.z() - site_.world.terrain().HeightAt(at_m.head<2>()) < 1;
    };
    EXPECT_GT(std::ranges::count_if(ground.points_m, is_on_terrain), 0.95 * ground.points_m.size());
  }
}

TEST_F(Searching, PutsTheTruePlaceFirstWithNoPrior) {
  const MapPointer map = TemporaryStore().AddSurvey(site_.world);
  for (const double yaw_rad : {0.0, 1.0, std::numbers::pi}) {
    const Pose truth = PoseOnGround(site_.world.terrain(), position_m_, yaw_rad);
    const Scan scan = ThinnedFor(*map, ScanAtRest(site_.world, Lidar(), truth, 1));
    const IsCancelled never = NeverCancelled;
    const auto candidates = Must(Search(map->layer(), scan, {}, never).Round(0));
    ASSERT_GT(candidates.size(), 1);
    EXPECT_LT(MetresBetween(candidates[0].T_site_body, truth), 1.5);
    EXPECT_LT(DegreesBetween(candidates[0].T_site_body, truth), 3);
  }
}

TEST_F(Searching, TriesTheInclinometersTiltWhereTheLeaderHasAnother) {
  const MapPointer map = TemporaryStore().AddSurvey(site_.world);
  const Pose truth = PoseOnGround(site_.world.terrain(), position_m_, 1);
  const Scan scan = ThinnedFor(*map, ScanAtRest(site_.world, Lidar(), truth, 1));
  const Eigen::Vector3d angles_rad = AnglesOf(truth.linear());
  const Prior prior{.tilt = Prior::Tilt{angles_rad.x(), angles_rad.y(), Radians(1)}};
  const IsCancelled never = NeverCancelled;
  const auto tries_the_truth = [&](double lean_rad) {
    const Pose leader =
        MakePose(truth.translation(),
                 RotationFromAngles(angles_rad.x() + lean_rad, angles_rad.y(), angles_rad.z()));
    const auto is_truth = [&](const Candidate& candidate) {
      return MetresBetween(candidate.T_site_body, truth) < 1e-6 &&
             DegreesBetween(candidate.T_site_body, truth) < 1;
    };
    return std::ranges::any_of(Must(Search(map->layer(), scan, prior, never).Around(leader, 10)),
                               is_truth);
  };
  EXPECT_TRUE(tries_the_truth(Radians(5)));
  EXPECT_FALSE(tries_the_truth(Radians(0.1))) << "the leader is as good a start";
}

TEST(Search, FindsTheShiftedAndTheReversedCopyOfAPlace) {
  const auto copy_at = [](double x_m, double y_m, double yaw_rad) {
    return MakePose({x_m, y_m, 0}, RotationFromAngles(0, 0, yaw_rad));
  };
  const std::array copies = {copy_at(-55, -50, 0), copy_at(50, -45, 0),
                             copy_at(0, 55, std::numbers::pi)};
  World world(FlatTerrain(200));
  for (const Pose& copy : copies) {
    const auto at = [&](double x_m, double y_m) -> Eigen::Vector2d {
      return (copy * Eigen::Vector3d(x_m, y_m, 0)).head<2>();
    };
    world.Add(Building{.centre_m = at(0, 14), .length_m = 30});
    world.Add(Building{.centre_m = at(11, 1), .length_m = 8, .width_m = 18, .height_m = 5});
  }
  const MapPointer map = TemporaryStore().AddSurvey(world);
  const Pose truth = StandingAt(world, {-60, -52}, 0.3);
  const Scan scan = ThinnedFor(*map, ScanAtRest(world, {.max_range_m = 40}, truth, 1));
  const IsCancelled never = NeverCancelled;

  const auto found = Must(Search(map->layer(), scan, {}, never).CopiesOf(truth, 0));
  for (const Pose& copy : copies) {
    const Pose twin = copy * copies[0].inverse() * truth;
    EXPECT_TRUE(std::ranges::any_of(found, [&](const Candidate& candidate) {
      return MetresBetween(candidate.T_site_body, twin) < 1.5 &&
             DegreesBetween(candidate.T_site_body, twin) < 3;
    })) << twin.translation().transpose();
  }

  // A heading that the prior rules out is not searched.
  const Prior heading{.yaw = Prior::Yaw{0.3, Radians(10)}};
  const auto ahead = Must(Search(map->layer(), scan, heading, never).CopiesOf(truth, 0));
  EXPECT_FALSE(ahead.empty());
  for (const Candidate& candidate : ahead)
    EXPECT_LT(DegreesBetween(candidate.T_site_body, truth), 45);
}

}  // namespace
}  // namespace terrafix

// Sites that look the same from more than one pose.

#include "engine/registration/measurement.h"
#include "scenes.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

constexpr Lidar kShortRangeLidar = {.max_range_m = 45};
constexpr double kTwinsApartM = 110.3;
constexpr double kCorridorYawRad = 0.4;

Scene Surveyed(const World& world, const Pose& stop) {
  return {world, TemporaryStore().AddSurvey(world), kShortRangeLidar, {stop}};
}

const Scene& Twins() {
  static const Scene scene = [] {
    World world(FlatTerrain(220));
    // Each has a wing, so that it does not look the same from behind.
    for (const double x_m : {-kTwinsApartM / 2, kTwinsApartM / 2}) {
      world.Add(Building{.centre_m = {x_m, 14}, .length_m = 30});
      world.Add(Building{.centre_m = {x_m + 11, 1}, .length_m = 8, .width_m = 18, .height_m = 5});
    }
    return Surveyed(world, StandingAt(world, {-kTwinsApartM / 2 - 5, -2}, 0.3));
  }();
  return scene;
}

const Scene& Corridor() {
  static const Scene scene = [] {
    World world(FlatTerrain(180));
    for (const double side_m : {-11, 11}) {
      world.Add(
          Building{.centre_m = Eigen::Rotation2Dd(kCorridorYawRad) * Eigen::Vector2d(0, side_m),
                   .length_m = 400,
                   .yaw_rad = kCorridorYawRad});
    }
    return Surveyed(world, StandingAt(world, {0, 1}, 0.6));
  }();
  return scene;
}

const Scene& SurveyedPlain() {
  static const World world(FlatTerrain(160));
  static const Scene scene = Surveyed(world, StandingAt(world, {3, -4}, 1));
  return scene;
}

const Scene& PlainOnADem() {
  static const World world(FlatTerrain(2500));
  static const Scene scene{world,
                           TemporaryStore().AddDem(world.terrain(), {.cell_m = 10, .noise_m = 0.3}),
                           kTerrainScanner,
                           {StandingAt(world, {30, -40}, 1, 2.5)}};
  return scene;
}

double SigmaAlong(const Matrix6d& covariance, double yaw_rad) {
  const Eigen::Vector2d direction(std::cos(yaw_rad), std::sin(yaw_rad));
  return std::sqrt(direction.dot(covariance.topLeftCorner<2, 2>() * direction));
}

TEST(Symmetry, TwoIdenticalBuildingsAreAmbiguousAndBothAreListed) {
  const Pose& truth = Twins().stops[0];
  const Answer answer = Twins().LocateAt(truth, {});
  EXPECT_EQ(answer.status, FixStatus::kNoFix);
  EXPECT_EQ(answer.reason, Reason::kAmbiguous) << answer.explanation;
  for (const Pose& place : {truth, Pose(Eigen::Translation3d(kTwinsApartM, 0, 0) * truth)}) {
    EXPECT_TRUE(std::ranges::any_of(answer.rivals, [&](const Rival& rival) {
      return MetresBetween(rival.T_site_body, place) < 1 && rival.score > 0;
    })) << place.translation().transpose();
  }
  EXPECT_TRUE(std::ranges::is_sorted(answer.rivals, std::greater(), &Rival::score));
}

TEST(Symmetry, ARoughPriorTellsIdenticalBuildingsApart) {
  const Pose& truth = Twins().stops[0];
  ExpectFix(*Twins().map, Twins().LocateAt(truth, RoughPrior(truth, 5)), truth);
}

TEST(Symmetry, APoseBesideTheBestIsOnItsSlopeButATwinIsNot) {
  const Pose& truth = Twins().stops[0];
  const Layer& layer = Twins().map->layer();
  const ScanPoints points(Twins().ScanAt(truth).points_m, layer.info().resolution_m);
  const auto surface = Must(OpenSurface(layer, layer.info().grid.AreaOf(layer.info().cells())));
  Alignment alignment(points, *surface);
  const auto is_on_slope = [&](double x_m, double reach_m) {
    return IsOnSlopeOf(alignment, truth, Pose(Eigen::Translation3d(x_m, 0, 0) * truth), reach_m);
  };
  EXPECT_TRUE(is_on_slope(1.5, 2.5));
  EXPECT_FALSE(is_on_slope(1.5, 1));
  EXPECT_FALSE(is_on_slope(kTwinsApartM, 2 * kTwinsApartM));
}

TEST(Symmetry, ACorridorIsPartialWithACovarianceThatIsLongAlongIt) {
  const Pose& truth = Corridor().stops[0];
  for (const double sigma_m : {0.5, 2.0}) {
    const Answer answer = Corridor().LocateAt(truth, RoughPrior(truth, sigma_m));
    ASSERT_EQ(answer.status, FixStatus::kPartial) << answer.explanation;
    ExpectTruthful(*Corridor().map, answer, truth);
    const Matrix6d& covariance = answer.estimate->covariance;
    EXPECT_NEAR(SigmaAlong(covariance, kCorridorYawRad), sigma_m, 0.1 * sigma_m);
    EXPECT_LT(SigmaAlong(covariance, kCorridorYawRad + Radians(90)), sigma_m / 3);
  }
}

TEST(Symmetry, ACorridorGivesNoFixWithoutAPrior) {
  EXPECT_EQ(Corridor().LocateAt(Corridor().stops[0], {}).status, FixStatus::kNoFix);
}

TEST(Symmetry, AStreetThatNarrowsGentlySaysRoughlyHowFarAlongItTheScanIs) {
  World world(FlatTerrain(180));
  for (const double side : {-1, 1}) {
    world.Add(
        Building{.centre_m = Eigen::Rotation2Dd(kCorridorYawRad) * Eigen::Vector2d(0, 14 * side),
                 .length_m = 150,
                 .yaw_rad = kCorridorYawRad + side * Radians(4)});
  }
  const Scene street = Surveyed(world, StandingAt(world, {0, 1}, 0.6));
  const Pose& truth = street.stops[0];
  const Answer answer = street.LocateAt(truth, RoughPrior(truth, 5));
  // Moving along it looks much like an inset of both walls, so it narrows the prior only a little.
  ASSERT_TRUE(answer.estimate) << answer.explanation;
  EXPECT_EQ(answer.diagnostics->constrained_directions, 6);
  ExpectTruthful(*street.map, answer, truth);
  EXPECT_LT(SigmaAlong(answer.estimate->covariance, kCorridorYawRad), 3.5);
}

void ExpectPriorsWidthKept(const Scene& plain, double sigma_m) {
  const Pose& truth = plain.stops[0];
  const Prior prior = RoughPrior(truth, sigma_m);
  const Answer answer = plain.LocateAt(truth, prior);
  ASSERT_EQ(answer.status, FixStatus::kPartial) << answer.explanation;
  ExpectTruthful(*plain.map, answer, truth);
  const auto& [pose, covariance] = *answer.estimate;
  EXPECT_LT((pose.translation().head<2>() - prior.position->mean_m).norm(), 0.1 * sigma_m);
  const Vector6d sigmas = covariance.diagonal().cwiseSqrt();
  EXPECT_NEAR(sigmas[0], sigma_m, 0.1 * sigma_m);
  EXPECT_NEAR(sigmas[1], sigma_m, 0.1 * sigma_m);
  EXPECT_LT(sigmas[2], sigma_m / 4);
  EXPECT_NEAR(sigmas[5], prior.yaw->sigma_rad, 0.25 * prior.yaw->sigma_rad);
}

TEST(Symmetry, ASurveyedPlainKeepsThePriorsWidth) {
  for (const double sigma_m : {0.5, 3.0}) ExpectPriorsWidthKept(SurveyedPlain(), sigma_m);
}

TEST(Symmetry, APlainOnADemKeepsThePriorsWidth) { ExpectPriorsWidthKept(PlainOnADem(), 20); }

TEST(Symmetry, APlainGivesNoFixWithoutAPrior) {
  for (const Scene* plain : {&SurveyedPlain(), &PlainOnADem()}) {
    EXPECT_EQ(plain->LocateAt(plain->stops[0], {}).status, FixStatus::kNoFix);
  }
}

}  // namespace
}  // namespace terrafix

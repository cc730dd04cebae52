#include <gmock/gmock.h>

#include "engine/estimation/locate.h"
#include "engine/estimation/map_error.h"
#include "geodata/layers/seams.h"
#include "unit/tracking/drive.h"

namespace terrafix {
namespace {

// A survey of 120 m in the middle of rough hills, whose DEM sits off by this much.
struct Quarry {
  explicit Quarry(const Eigen::Vector3d& dem_shift_m) {
    Must(WriteDem(store.PathOf("region.tif"), world.terrain(), {.cell_m = 4, .noise_m = 0.1},
                  {.origin_m = dem_shift_m}));
    Must(WriteSurvey(store.PathOf("works.las"), world, {.area_m = kWorks}));
    map =
        Must(store->Add("map", {.files = {store.PathOf("region.tif"), store.PathOf("works.las")}}));
  }

  static inline const Eigen::AlignedBox2d kWorks{Eigen::Vector2d(-60, -60),
                                                 Eigen::Vector2d(60, 60)};
  World world{Terrain::Hills(
      {.size_m = 600, .relief_m = 40, .cell_m = 2, .wavelength_m = 120, .roughness = 0.5})};
  TemporaryStore store;
  MapPointer map;
};

const Quarry& OffsetQuarry() {
  static const Quarry quarry({2.5, -2, 1});
  return quarry;
}

Motion AcrossTheWorks() {
  return Route(OffsetQuarry().world.terrain(), {{-170, -20}, {0, 0}, {200, 25}},
               {.speed_m_per_s = 5});
}

TEST(Layered, TheOffsetOfADemIsMeasuredAndCovered) {
  const Map& map = *OffsetQuarry().map;
  ASSERT_EQ(map.info().offsets.size(), 1);
  EXPECT_LT((map.info().offsets[0].shift_m - Eigen::Vector3d(2.5, -2, 1)).norm(), 0.6);
  EXPECT_GT(map.layer(1).record().accuracy.sigma_xy_m, 2);
  EXPECT_LT(map.layer(0).record().accuracy.sigma_xy_m, 0.1);
}

TEST(Layered, AnOffsetWithinTheUsualErrorIsStillAShiftOfTheWholeLayer) {
  LayerRecord dem = OffsetQuarry().map->layer(1).record();
  LayerRecord survey = OffsetQuarry().map->layer(0).record();
  dem.accuracy = LayerInfoOf(dem).best_accuracy;
  const Eigen::Vector3d shift_m =
      0.5 *
      Eigen::Vector3d(dem.accuracy.sigma_xy_m, dem.accuracy.sigma_xy_m, dem.accuracy.sigma_z_m);
  CoverOffset({.shift_m = shift_m}, dem, survey);
  EXPECT_TRUE(StatedShiftOf(LayerInfoOf(dem)).diagonal().head<3>().isApprox(shift_m.cwiseAbs2()));
}

TEST(Layered, AVehicleCrossesBothSeamsOnOneStream) {
  Drive drive{OffsetQuarry().world, OffsetQuarry().map, AcrossTheWorks()};
  drive.fix_within_m = 20;
  drive.StartFromPrior();
  std::array<int, 2> fixes = {};
  std::vector<size_t> layers;
  for (int i = 0; i < 260; ++i) {
    const Answer answer = drive.Step(0.25);
    const double outside_m =
        drive.motion(drive.time_s).translation().head<2>().lpNorm<Eigen::Infinity>() - 60;
    if (layers.empty() || layers.back() != answer.layer) layers.push_back(answer.layer);
    if (answer.status == FixStatus::kFix) {
      ++fixes.at(answer.layer);
      EXPECT_LT(drive.ErrorOf(answer), outside_m < -10 ? 0.5 : 20) << outside_m;
    }
    if (outside_m < 20) {
      EXPECT_EQ(drive.tracker.Advice().spacing_m, 0.5);
    }
  }
  EXPECT_THAT(layers, testing::ElementsAre(1, 0, 1));
  EXPECT_GE(fixes[0], 85);
  EXPECT_GE(fixes[1], 155);
}

TEST(Layered, ALostVehicleIsFoundOnTheLayerThatSpeaks) {
  for (const auto& [start_s, layer] : {std::pair(2.0, 1), {34, 0}}) {
    Drive drive{OffsetQuarry().world, OffsetQuarry().map, AcrossTheWorks()};
    drive.fix_within_m = layer == 0 ? 0.5 : 20;
    drive.time_s = start_s;
    Answer answer;
    for (int i = 0; i < 14 && answer.status != FixStatus::kFix; ++i) answer = drive.Step(0.5);
    EXPECT_EQ(answer.status, FixStatus::kFix) << start_s << ": " << answer.explanation;
    EXPECT_EQ(answer.layer, layer);
  }
}

TEST(Layered, OneScanIsAnsweredByTheLayerThatSpeaks) {
  const Quarry& quarry = OffsetQuarry();
  for (const auto& [x_m, layer] : {std::pair(-150.0, 1), {10, 0}}) {
    const Pose truth = StandingAt(quarry.world, {x_m, 5}, 1);
    const Scan scan = ThinnedFor(*quarry.map, ScanAtRest(quarry.world, kQuickLidar, truth, 1));
    const Answer answer = Must(LocateAcross(quarry.map->ForEngine(), scan, PriorAt(truth, 5)));
    ASSERT_TRUE(answer.estimate) << answer.explanation;
    EXPECT_EQ(answer.layer, layer);
    EXPECT_LT(SquaredDistance(BeliefFrom(answer.estimate.value()), truth), kContradiction);
  }
}

TEST(Layered, TwinsOnTwoLayersAreAmbiguous) {
  const TemporaryStore store;
  store.AddSurvey(Village().world);
  const MapPointer twins =
      store.PatchSurvey(Village().world, {.seed = 2}, {.origin_m = {1000, 0, 0}});
  ASSERT_EQ(twins->layers().size(), 2);
  Drive drive{Village().world, twins, VillageRoute()};
  const Scan scan = ThinnedFor(*twins, ScanAtRest(drive.world, kQuickLidar, drive.motion(0), 1));
  EXPECT_EQ(Must(LocateAcross(twins->ForEngine(), scan, {})).reason, Reason::kAmbiguous);
  EXPECT_EQ(drive.Count(FixStatus::kNoFix, 15), 15);
}

TEST(Layered, AVehicleDrivesOnThroughAPatchAndOverItsOffset) {
  const TemporaryStore store;
  Drive drive{Village().world, store.AddSurvey(Village().world), VillageRoute()};
  drive.StartFromPrior();
  drive.Count(FixStatus::kFix, 10);
  const auto patch_around = [&](double time_s, const Eigen::Vector3d& shift_m) {
    const Eigen::Array2d centre_m = drive.motion(time_s).translation().head<2>();
    const MapPointer patched = store.PatchSurvey(
        drive.world, {.seed = 2, .area_m = Eigen::AlignedBox2d(centre_m - 30, centre_m + 30)},
        {.origin_m = shift_m});
    drive.tracker.MoveTo(patched->ForEngine());
    drive.map = patched;
  };
  patch_around(drive.time_s + 5, {0, 0, 0});
  EXPECT_EQ(drive.Count(FixStatus::kFix, 30), 30);

  patch_around(drive.time_s + 12, {1.5, -1, 0.5});
  ASSERT_EQ(drive.map->layers().size(), 2);
  // A fix is in its layer's own frame, and its covariance has that layer's offset.
  drive.fix_within_m = 2.5;
  std::array<int, 2> fixes = {};
  for (int i = 0; i < 130; ++i) {
    const Answer answer = drive.Step(0.2);
    if (answer.status != FixStatus::kFix) continue;
    ++fixes.at(answer.layer);
    EXPECT_LT(drive.ErrorOf(answer), answer.layer == 1 ? 0.5 : 2.5);
  }
  EXPECT_GT(fixes[0], 30);
  EXPECT_GT(fixes[0] + fixes[1], 120);
}

}  // namespace
}  // namespace terrafix

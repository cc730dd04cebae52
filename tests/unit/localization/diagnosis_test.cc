// Whether a refusal names its cause.

#include "scenes.h"
#include "support/generated_maps.h"

namespace terrafix {
namespace {

void ExpectRefused(const Scene& scene, const Scan& scan, const Prior& prior, Reason reason,
                   const char* words) {
  const Answer answer = Must(Locate(scene.map->layer(), ThinnedFor(*scene.map, scan), prior));
  EXPECT_EQ(answer.status, FixStatus::kNoFix);
  EXPECT_EQ(answer.reason, reason) << answer.explanation;
  EXPECT_THAT(answer.explanation, testing::HasSubstr(words));
}

std::vector<Prior> NoneAndClose(const Pose& truth) { return {{}, RoughPrior(truth)}; }

TEST(Diagnosis, NamesALidarThatIsUpsideDown) {
  for (const Scene* scene : {&Town(), &Highlands()}) {
    const Pose& truth = scene->stops[1];
    Scan scan = scene->ScanAt(truth);
    for (Eigen::Vector3f& point_m : scan.points_m) point_m.tail<2>() *= -1;
    for (const Prior& prior : NoneAndClose(truth))
      ExpectRefused(*scene, scan, prior, Reason::kUpsideDown, "mounting");
  }
}

TEST(Diagnosis, NamesA2dLidarHoweverItIsMounted) {
  const Pose& truth = Town().stops[0];
  for (const double pitch_rad : {0.0, 0.3, std::numbers::pi / 2}) {
    const Eigen::Matrix3d R_body_sensor = RotationFromAngles(0, pitch_rad, 0);
    Random random(1);
    Scan scan;
    for (int i = 0; i < 720; ++i) {
      const Eigen::Vector3d beam = R_body_sensor * Eigen::Vector3d(std::cos(Radians(i / 2.0)),
                                                                   std::sin(Radians(i / 2.0)), 0);
      scan.points_m.emplace_back((beam * random.Uniform(10, 60)).cast<float>());
    }
    for (const Prior& prior : NoneAndClose(truth))
      ExpectRefused(Town(), scan, prior, Reason::kSinglePlane, "2D lidar");
  }
}

TEST(Diagnosis, NamesDustAndACoveredLidar) {
  const Pose& truth = Town().stops[0];
  for (const auto& [free_path_m, words] : {std::pair(2.5, "dust"), std::pair(0.3, "blocked")}) {
    Scan scan = ScanAtRest(Town().world, Town().lidar, truth, 1);
    Random random(1);
    for (Eigen::Vector3f& point_m : scan.points_m) {
      const auto range_m =
          static_cast<float>(0.5 - free_path_m * std::log(random.Uniform(1e-9, 1)));
      point_m *= std::min(range_m / point_m.norm(), 1.0F);
    }
    for (const Prior& prior : NoneAndClose(truth))
      ExpectRefused(Town(), scan, prior, Reason::kViewBlocked, words);
  }
}

TEST(Diagnosis, BlamesThePriorOnlyWhereTheScanFitsElsewhere) {
  const Pose& truth = Town().stops[0];
  Prior afar = PriorAt(Town().stops[3]);
  ASSERT_GT(MetresBetween(truth, Town().stops[3]), 90);
  Prior turned = PriorAt(truth);
  turned.yaw->mean_rad += 2;
  for (const Prior& prior : {afar, turned, Prior{.yaw = turned.yaw}}) {
    const Answer answer = Town().LocateAt(truth, prior);
    EXPECT_EQ(answer.reason, Reason::kPriorDisagrees) << answer.explanation;
    ASSERT_EQ(answer.rivals.size(), 1);
    EXPECT_LT(MetresBetween(answer.rivals[0].T_site_body, truth), 1);
  }
}

TEST(Diagnosis, NamesAMapThatIsOutOfDate) {
  const Pose& truth = Town().stops[0];
  // A yard of high walls now stands all round the vehicle.
  Scene rebuilt = Town();
  for (int i = 0; i < 5; ++i) {
    const Eigen::Rotation2Dd turn(1.25 * i);
    rebuilt.world.Add(
        Building{.centre_m = truth.translation().head<2>() + turn * Eigen::Vector2d(0, 17 + 2 * i),
                 .length_m = 45,
                 .width_m = 4,
                 .height_m = 14,
                 .yaw_rad = turn.angle()});
  }
  const Scan scan = rebuilt.ScanAt(truth);
  ExpectRefused(rebuilt, scan, RoughPrior(truth), Reason::kPoorMap, "out of date");
  EXPECT_NE(Must(Locate(rebuilt.map->layer(), scan, {})).reason, Reason::kPriorDisagrees);
}

TEST(Diagnosis, NamesAMapThatIsTooCoarseOrTooRough) {
  const Terrain gentle = Terrain::Hills({.size_m = 3000, .relief_m = 15, .cell_m = 5});
  const Pose truth = Lookouts(gentle, 1, 1)[0];
  Lidar short_range = kTerrainScanner;
  short_range.max_range_m = 300;
  const Scan scan = ScanAtRest(World(gentle), short_range, truth, 1);
  const Scene coarse{World(gentle), TemporaryStore().AddDem(gentle, {.cell_m = 30, .noise_m = 2})};
  ExpectRefused(coarse, scan, InclinometerOnly(truth), Reason::kPoorMap, "too coarse");
  const Scene rough{World(gentle), TemporaryStore().AddDem(gentle, {.cell_m = 5, .noise_m = 6})};
  ExpectRefused(rough, scan, InclinometerOnly(truth), Reason::kPoorMap, "too rough");
}

}  // namespace
}  // namespace terrafix

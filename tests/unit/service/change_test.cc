#include <gmock/gmock.h>

#include "engine/geometry/sampling.h"
#include "methods/fusion/live_layer.h"
#include "station/surfaces/surface.h"
#include "support/plain_worlds.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"

namespace terrafix {
namespace {

// Two of each stand on level ground when it is surveyed. Then those in the north go.
class StaleMap : public testing::TestWithParam<MapSource> {
 protected:
  static World Yard(bool has_north) {
    HeightGrid ground{{{-80, -80}, 0.5}, Grid<float>({0, 0, 320, 320}, 0)};
    ForEachCell(ground.heights_m.box(), [&](int x, int y) {
      const Eigen::Vector2d at_m = ground.frame.CentreOf(x, y);
      const double from_pile_m =
          (at_m - Eigen::Vector2d(-25, has_north && at_m.y() > 0 ? 20 : -20)).norm();
      ground.heights_m(x, y) = static_cast<float>(std::max(0.0, 0.65 * (8 - from_pile_m)));
    });
    World world{Terrain(ground)};
    for (const double y_m : {-20, 20}) {
      if (y_m > 0 && !has_north) continue;
      world.Add(Tree{.centre_m = {0, y_m}, .mean_free_path_m = 1.5});
      world.Add(Building{
          .centre_m = {25, y_m}, .length_m = 12, .width_m = 10, .height_m = 6, .gable_m = 2});
    }
    return world;
  }

  MapPointer Surveyed() const {
    const std::vector<Eigen::Vector3d> points_m = SampleSurvey(Yard(true), {.points_per_m2 = 30});
    if (GetParam() == MapSource::kCloud) return store_.AddPoints(points_m);
    HeightGrid tops{{{-80, -80}, 0.5}, Grid<float>({0, 0, 320, 320}, kHole)};
    for (const Eigen::Vector3d& point_m : points_m) {
      const Eigen::Vector2i cell = tops.frame.CellAt(point_m.head<2>()).cwiseMax(0).cwiseMin(319);
      tops.heights_m(cell.x(), cell.y()) =
          std::fmax(tops.heights_m(cell.x(), cell.y()), static_cast<float>(point_m.z()));
    }
    return store_.AddHeights(tops);
  }

  void DriveThrough(const World& world, uint32_t time_s) {
    LiveLayer live(*store_.operator->(), map_, 0, /*writer=*/1);
    for (int i = 0; i < 100; ++i) {
      const Pose pose = StandingAt(world, {i - 50, 3 * std::sin(i / 9.0)}, i);
      const Scan scan = ThinnedFor(*map_, ScanAtRest(world, {.columns = 360}, pose, i));
      Must(live.Add({.sensors = {{SampleOf(scan, 3000)}},
                     .T_map_body = {pose, DiagonalCovariance(0.02, 0.02, 1e-3, 1e-3)},
                     .seen_s = time_s}));
    }
    Must(live.Save(time_s + 1));
  }

  // Of the cells that were seen within this distance, the share that has sunk by 1 m or more.
  double SunkAround(double x_m, double y_m, double reach_m) const {
    const CellBox cells =
        GridFrame{.cell_m = 0.5}.CellsOver({Eigen::Vector2d(x_m - reach_m, y_m - reach_m),
                                            Eigen::Vector2d(x_m + reach_m, y_m + reach_m)});
    const auto folders = Must(LiveFolder::AllOf(*store_.operator->(), *map_));
    const Elevations change =
        Must(ReadLiveSurface(*map_, folders, /*as_change=*/true, 0.5, cells, NeverCancelled));
    const auto count = [&](auto test) {
      return static_cast<double>(std::ranges::count_if(change.heights_m.values(), test));
    };
    return count([](float change_m) { return change_m < -1; }) /
           count([](float change_m) { return !std::isnan(change_m); });
  }

  const TemporaryStore store_;
  const MapPointer map_ = Surveyed();
};

TEST_P(StaleMap, ShowsWhatHasGoneAndNotWhatStands) {
  ASSERT_EQ(map_->layer().record().source, GetParam());
  DriveThrough(Yard(true), 3600);
  EXPECT_LT(SunkAround(0, 20, 5), 0.02);
  // Within the same hour, so that one file holds both.
  DriveThrough(Yard(false), 3700);
  EXPECT_GT(SunkAround(-25, 20, 3), 0.9) << "the stockpile";
  EXPECT_GT(SunkAround(0, 20, 2), 0.7) << "the tree";
  EXPECT_GT(SunkAround(25, 20, 3.5), 0.9) << "the house";
  for (const double x_m : {-25, 0, 25}) EXPECT_LT(SunkAround(x_m, -20, 9), 0.02) << x_m;
}

INSTANTIATE_TEST_SUITE_P(Surveys, StaleMap, testing::Values(MapSource::kCloud, MapSource::kDsm));

TEST(LiveLayerOfAFineGrid, ReachesAsFarAsTheLidar) {
  const TemporaryStore store;
  const MapPointer map = store.AddHeights({{{-70, -70}, 0.25}, Grid<float>({0, 0, 560, 560}, 0)});
  const World plain(FlatTerrain(200));
  const Pose pose = StandingAt(plain, {0, 0}, 0, 3);
  LiveLayer live(*store.operator->(), map, 0, /*writer=*/1);
  Must(live.Add({.sensors = {{ScanAtRest(plain, {}, pose, 1)}},
                 .T_map_body = {pose, DiagonalCovariance(0.02, 0.02, 1e-3, 1e-3)}}));
  Must(live.Save(1));
  const auto folders = Must(LiveFolder::AllOf(*store.operator->(), *map));
  const Elevations far =
      Must(ReadLiveSurface(*map, folders, /*as_change=*/true, 20, {2, 0, 1, 1}, NeverCancelled));
  EXPECT_NEAR(far.heights_m(2, 0), 0, 0.1) << "from 40 to 60 m";
}

}  // namespace
}  // namespace terrafix

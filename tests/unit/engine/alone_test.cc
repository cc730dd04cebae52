// The engine on a layer in memory, with no store and no files.

#include <gtest/gtest.h>

#include <cmath>

#include "engine/estimation/locate.h"
#include "engine/tracking/tracker.h"

namespace terrafix {
namespace {

constexpr double kCellM = 2;
constexpr CellBox kLayerTiles{-1, -1, 2, 2};

// Waves that never repeat together.
double HillsAt(const Eigen::Vector2d& at_m) {
  const double x = at_m.x();
  const double y = at_m.y();
  return 6 * std::sin(x / 41 + std::cos(y / 67)) + 4 * std::sin(y / 23 + x * x / 9000) +
         2 * std::cos(x / 11 - y / 13 + y * y / 7000);
}

class HillsLayer final : public Layer {
 public:
  HillsLayer()
      : Layer(DescribeDem({.cell_m = kCellM},
                          {Eigen::Vector3d(-256, -256, -12), Eigen::Vector3d(256, 256, 12)})) {
    ForEachCell(kLayerTiles, [&](int tile_x, int tile_y) {
      Grid<float> tile(CellsOfRasterTile(tile_x, tile_y), kHole);
      ForEachCell(tile.box(), [&](int x, int y) {
        tile(x, y) = static_cast<float>(HillsAt(info().grid.CentreOf(x, y)));
      });
      tiles_(tile_x, tile_y) = std::make_shared<Grid<float>>(std::move(tile));
    });
  }

  bool HasDataIn(const CellBox& box) const override {
    return !box.Intersection(info().cells()).empty();
  }
  absl::StatusOr<RasterView<float>> ViewTop(const CellBox& box) const override {
    Tiles<Grid<float>> tiles(box.Coarsened(kRasterTileCells), nullptr);
    tiles.Paste(tiles_);
    return RasterView<float>(box, std::move(tiles));
  }
  absl::StatusOr<RasterView<float>> ViewGround(const CellBox& box) const override {
    return ViewTop(box);
  }
  absl::StatusOr<RasterView<uint8_t>> ViewOccupancy(const CellBox& /*box*/) const override {
    return absl::InternalError("this layer has no cover");
  }
  absl::StatusOr<Tiles<SurfelTile>> ViewSurfels(const CellBox& /*box*/) const override {
    return absl::InternalError("this layer has no surfels");
  }

 private:
  Tiles<Grid<float>> tiles_{kLayerTiles, nullptr};
};

// A sensor high enough to see all the ground around it.
Pose OverTheHills(double x_m) { return MakePose({x_m, -20, 60}, RotationFromAngles(0, 0, 0.7)); }

Scan ScanFrom(const Pose& T_site_body, double stamp_s) {
  Scan scan{.stamp_s = stamp_s};
  ForEachCell(CellBox{}.Grown(25), [&](int x, int y) {
    const Eigen::Vector2d at_m = T_site_body.translation().head<2>() + 3.3 * Eigen::Vector2d(x, y);
    const Eigen::Vector3d point_m(at_m.x(), at_m.y(), HillsAt(at_m));
    scan.points_m.emplace_back((T_site_body.inverse() * point_m).cast<float>());
  });
  return scan;
}

void ExpectFixAt(const absl::StatusOr<Answer>& answer, const Pose& truth) {
  ASSERT_TRUE(answer.ok()) << answer.status();
  ASSERT_EQ(answer->status, FixStatus::kFix) << answer->explanation;
  EXPECT_LT(DisplacementBetween(answer->estimate->pose, truth, 80), kCellM / 4);
}

TEST(EngineAlone, LocatesAScanWithNoPrior) {
  ExpectFixAt(Locate(HillsLayer(), ScanFrom(OverTheHills(30), 0), {}), OverTheHills(30));
}

TEST(EngineAlone, TracksADrive) {
  const HillsLayer layer;
  Tracker tracker(layer);
  for (int i = 0; i < 5; ++i) {
    const Pose truth = OverTheHills(0.2 * i);
    ExpectFixAt(tracker.Update({.scan = ScanFrom(truth, 0.1 * i)}), truth);
  }
}

}  // namespace
}  // namespace terrafix

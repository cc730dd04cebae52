#include "tools/drawing/map_picture.h"

#include <gtest/gtest.h>

#include <cmath>

namespace terrafix {
namespace {

// As large as UTM coordinates, which floats would blur.
const Eigen::Vector2d kCornerM(500'000, 5'000'000);

MapPicture HundredMetreMap() {
  return {{kCornerM, kCornerM + Eigen::Vector2d(100, 100)}, 200, 200};
}

Color ColorOnMap(const MapPicture& map, double east_m, double north_m) {
  return map.Finish().ColorAt(map.PixelOf(kCornerM + Eigen::Vector2d(east_m, north_m)));
}

TEST(MapPicture, NorthIsUpAtOneScale) {
  const MapPicture map({kCornerM, kCornerM + Eigen::Vector2d(100, 100)}, 400, 200);
  EXPECT_EQ(map.PixelOf(kCornerM), Eigen::Vector2d(100, 200));
  EXPECT_EQ(map.PixelOf(kCornerM + Eigen::Vector2d(100, 100)), Eigen::Vector2d(300, 0));
}

TEST(MapPicture, AStretchedMapIsDrawnTrueToTheGround) {
  const Eigen::Vector2d scale(4, 2);
  MapPicture map(SquareAround(kCornerM, 50, scale), 200, 200, scale);
  EXPECT_EQ(map.PixelOf(kCornerM + Eigen::Vector2d(200, 100)), Eigen::Vector2d(200, 0));
  map.DrawCloud({{30, 10, 0}}, Pose(Eigen::Translation3d(kCornerM.x(), kCornerM.y(), 0)),
                colors::kRed);
  EXPECT_EQ(ColorOnMap(map, 120, 20), colors::kRed);
}

TEST(MapPicture, TheLegendMovesOffAMark) {
  MapPicture map = HundredMetreMap();
  const Eigen::Vector2d top_left_m = kCornerM + Eigen::Vector2d(10, 90);
  map.DrawDot(top_left_m, colors::kRed);
  EXPECT_EQ(map.Finish({{Symbol::kDot, colors::kBlue, "fix"}}).ColorAt(map.PixelOf(top_left_m)),
            colors::kRed);
}

TEST(MapPicture, HolesStayBlankAndTowersCastShadowsToTheSouthEast) {
  HeightGrid surface{{kCornerM, 2}, Grid<float>({0, 0, 50, 50}, 0)};
  surface.heights_m(10, 40) = kHole;
  ForEachCell({24, 24, 3, 3}, [&](int x, int y) { surface.heights_m(x, y) = 30; });
  MapPicture map = HundredMetreMap();
  map.DrawSurface(surface);
  EXPECT_EQ(ColorOnMap(map, 21, 81), colors::kBlank);
  EXPECT_EQ(ColorOnMap(map, 23, 81), ColorOnMap(map, 80, 80));
  EXPECT_NE(ColorOnMap(map, 23, 81), colors::kBlank);
  EXPECT_LT(ColorOnMap(map, 61, 41).green, ColorOnMap(map, 41, 61).green);
}

TEST(MapPicture, AnEllipseHasTheSizeAndDirectionOfItsCovariance) {
  // Sigmas of 0.1 m to the north-east and 0.02 m across: magnified, semi-axes of 24.5 and 4.9 m.
  const Eigen::Matrix2d turn = Eigen::Rotation2Dd(Radians(45)).matrix();
  const Eigen::Matrix2d covariance_m2 =
      turn * Eigen::Vector2d(Square(0.1), Square(0.02)).asDiagonal() * turn.transpose();
  MapPicture map = HundredMetreMap();
  map.DrawEllipse(kCornerM + Eigen::Vector2d(50, 50), covariance_m2, colors::kBlue, 100);
  const auto is_covered = [&](double along_m, double across_m) {
    const Eigen::Vector2d at_m = turn * Eigen::Vector2d(along_m, across_m);
    return ColorOnMap(map, 50 + at_m.x(), 50 + at_m.y()) != colors::kBlank;
  };
  EXPECT_TRUE(is_covered(23.5, 0));
  EXPECT_FALSE(is_covered(25.5, 0));
  EXPECT_TRUE(is_covered(0, 4));
  EXPECT_FALSE(is_covered(0, 6));
}

TEST(MapPicture, CloudsArePlacedByTheirPose) {
  MapPicture map = HundredMetreMap();
  const Pose T_map_cloud =
      MakePose({kCornerM.x() + 50, kCornerM.y() + 50, 0}, RotationFromAngles(0, 0, Radians(90)));
  map.DrawCloud({{20, 0, 0}}, T_map_cloud, colors::kRed);
  EXPECT_EQ(ColorOnMap(map, 50, 70), colors::kRed);
}

TEST(MapPicture, AbsurdShapesLeaveNoMark) {
  MapPicture map = HundredMetreMap();
  map.DrawSurface({});
  for (const double value : {std::nan(""), 1e300, -HUGE_VAL}) {
    const Eigen::Vector2d position_m(value, value);
    map.DrawDot(position_m, colors::kRed);
    map.DrawLabel(position_m, "far");
    map.DrawPath(std::vector{position_m, position_m}, colors::kRed);
    map.DrawEllipse(position_m, Eigen::Matrix2d::Identity(), colors::kRed);
  }
  map.DrawEllipse(kCornerM, -Eigen::Matrix2d::Identity(), colors::kRed);
  EXPECT_EQ(ColorOnMap(map, 50, 50), colors::kBlank);
  EXPECT_EQ(ColorOnMap(map, 2, 98), colors::kBlank);
}

}  // namespace
}  // namespace terrafix

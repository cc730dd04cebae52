#include <gmock/gmock.h>

#include <random>

#include "support/plain_worlds.h"
#include "unit/fusion/ground.h"

namespace terrafix {
namespace {

class Fusion : public testing::Test {
 protected:
  void Add(const PosedScan& scan, int times = 1) {
    for (int i = 0; i < times; ++i) Must(map_.Add(scan));
  }

  float HighestIn(const Eigen::AlignedBox2d& area_m) const {
    const Elevations heights =
        ElevationsOf(map_.Read(GridFrame{.cell_m = kCellM}.CellsOver(area_m)), kCellM);
    float highest_m = kHole;
    for (const float height_m : heights.heights_m.values())
      highest_m = std::fmax(highest_m, height_m);
    return highest_m;
  }

  const World plain_{FlatTerrain(100)};
  const Eigen::AlignedBox2d in_view_m_{Eigen::Vector2d(-20, -20), Eigen::Vector2d(20, 20)};
  ElevationMap map_{kCellM, 100};
};

TEST_F(Fusion, FillsTheCellBetweenTwoReturns) {
  PosedScan scan = ScanOfGround();
  scan.sensors[0].scan.points_m = {{6.125, 0.125, -2}, {6.625, 0.125, -1.9}};
  Add(scan);
  const Height between = HeightAt(map_, 6.375, 0.125);
  EXPECT_NEAR(between.height_m, 0.05, 0.01);
  EXPECT_GT(between.sigma_m, HeightAt(map_, 6.125, 0.125).sigma_m);
  EXPECT_TRUE(std::isnan(HeightAt(map_, 7.2, 0.125).height_m));
}

TEST_F(Fusion, CountsAllReturnsOfOneScanAsOneLook) {
  PosedScan scan = ScanOfGround(0, 0.1);
  scan.sensors[0].scan.points_m.assign(100, {6.125, 0.125, -2});
  scan.sensors.push_back(scan.sensors[0]);
  Add(scan);
  EXPECT_NEAR(HeightAt(map_, 6.125, 0.125).sigma_m, 0.1, 0.005);
}

TEST_F(Fusion, AveragesIndependentErrorsAway) {
  std::mt19937 random(1);
  std::normal_distribution error_m(0.0, 0.1);
  for (int i = 0; i < 100; ++i) Add(ScanOfGround(error_m(random), 0.1));
  const Height height = HeightAt(map_, 6);
  EXPECT_NEAR(height.sigma_m, 0.01, 0.003);
  EXPECT_LT(std::abs(height.height_m), 3 * height.sigma_m);
}

TEST_F(Fusion, StaysHonestWhenAllPosesShareOneErrorUntold) {
  Add(ScanOfGround(0.1, 0.1), 100);
  EXPECT_NEAR(HeightAt(map_, 6).sigma_m, 0.1, 0.01);
}

TEST_F(Fusion, NeverAveragesAwayTheErrorOfAFixsMap) {
  std::mt19937 random(1);
  std::normal_distribution error_m(0.5, 0.05);
  for (int i = 0; i < 100; ++i) {
    PosedScan scan = ScanOfGround(error_m(random), std::hypot(0.05, 0.5));
    PlaceAtFix(scan.T_map_body, 0, 0.5, scan);
    Add(scan);
  }
  EXPECT_NEAR(HeightAt(map_, 6).sigma_m, 0.5, 0.01);
}

TEST_F(Fusion, NeverAveragesAwayTheErrorOfAMounting) {
  PosedScan scan = ScanOfGround(0, 0.01);
  scan.sensors[0].noise.mounting_rad = 0.02;
  Add(scan, 20);
  EXPECT_NEAR(HeightAt(map_, 6).sigma_m, 6 * 0.02, 0.02);
}

TEST_F(Fusion, TrustsTheBetterSensor) {
  PosedScan rough = ScanOfGround(0.2, 0.01);
  rough.sensors[0].noise.range_m = 2;
  Add(rough);
  Add(ScanOfGround(0, 0.01));
  EXPECT_NEAR(HeightAt(map_, 6).height_m, 0, 0.02);
}

TEST_F(Fusion, ShowsANewTrenchAndANewHeapButNoSingleStrayLook) {
  Add(ScanOfGround(), 200);
  for (const double height_m : {-0.8, 0.6}) {
    const float before_m = HeightAt(map_, 6).height_m;
    Add(ScanOfGround(height_m));
    EXPECT_EQ(HeightAt(map_, 6).height_m, before_m);
    Add(ScanOfGround(height_m), 50);
    EXPECT_NEAR(HeightAt(map_, 6).height_m, height_m, 0.02);
  }
}

TEST_F(Fusion, LeavesNoSpikesOfDust) {
  for (int i = 0; i < 30; ++i) Add(ScanOfWorld(plain_, StandingAt(plain_, {0.4 * i, 0}), i, 0.01));
  EXPECT_LT(HighestIn(in_view_m_), 0.25);
}

// The sensor stands still, so most of the cells under the vehicle's way never get a ground return.
TEST_F(Fusion, LeavesNoRidgeBehindAPassingVehicle) {
  for (int i = 0; i < 50; ++i) {
    World world = plain_;
    if (i < 40)
      world.Add(
          Building{.centre_m = {-10 + 0.5 * i, 12}, .length_m = 4, .width_m = 2, .height_m = 1.5});
    Add(ScanOfWorld(world, StandingAt(plain_, {0, 0}, 0, 2.2), i));
    if (i == 20) {
      EXPECT_GT(HighestIn(in_view_m_), 1) << "it shows while it is there";
    }
  }
  EXPECT_LT(HighestIn(in_view_m_), 0.25);
}

TEST_F(Fusion, KeepsAThinPost) {
  World world = plain_;
  world.Add(Building{.centre_m = {8, 3}, .length_m = 0.15, .width_m = 0.15, .height_m = 2});
  for (int i = 0; i < 12; ++i) Add(ScanOfWorld(world, StandingAt(plain_, {0.1 * i, 0}), i));
  EXPECT_GT(HighestIn({Eigen::Vector2d(7, 2), Eigen::Vector2d(9, 4)}), 0.5);
}

TEST_F(Fusion, TakesMemoryForTheAreaSeenAlone) {
  Add(ScanOfGround());
  const size_t bytes = map_.bytes();
  Add(ScanOfGround(), 10);
  PosedScan far = ScanOfGround();
  far.T_map_body.pose.translation() += Eigen::Vector3d(4e5, -4e6, 0);
  Add(far);
  EXPECT_EQ(map_.bytes(), 2 * bytes);
  EXPECT_NEAR(HeightAt(map_, 4e5 + 6, -4e6).height_m, 0, 0.01);
  far.T_map_body.pose.translation().x() = 1e12;
  EXPECT_TRUE(absl::IsOutOfRange(map_.Add(far)));
}

}  // namespace
}  // namespace terrafix

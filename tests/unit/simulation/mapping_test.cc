
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <string>

#include "engine/geometry/pose.h"
#include "geodata/points/point_reader.h"
#include "geodata/rasters/dem_reader.h"
#include "support/generated_maps.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

class MapFileTest : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directories(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  const std::filesystem::path folder_ =
      testing::TempDir() + "terrafix-simulation-" + std::to_string(getpid());
  const Placement placement_{.origin_m = {500'000, 5'000'000, 300}};
};

TEST(Survey, SeesRoofsAndHardlyAnyWalls) {
  World world(FlatTerrain(50));
  world.Add(Building{});
  const std::vector<Eigen::Vector3d> points_m = SampleSurvey(world, {.points_per_m2 = 4});
  EXPECT_NEAR(static_cast<double>(points_m.size()), 4 * 50 * 50, 150);
  double roof = 0;
  double wall = 0;
  for (const Eigen::Vector3d& point_m : points_m) {
    if (point_m.z() > 0.2) ++(point_m.z() > 7.8 ? roof : wall);
  }
  EXPECT_NEAR(roof, 4 * 20 * 10, 40);
  EXPECT_LT(wall, 0.1 * roof);
}

TEST(Dem, NoiseHasTheGivenSigmaAndIsCorrelated) {
  const Grid<float> heights_m =
      SampleDem(FlatTerrain(1000), {.cell_m = 10, .noise_m = 2}).heights_m;
  ASSERT_EQ(heights_m.box(), (CellBox{0, 0, 100, 100}));
  double variance = 0;
  double neighbour_covariance = 0;
  ForEachCell({0, 0, 99, 100}, [&](int x, int y) {
    variance += Square(heights_m(x, y)) / 9900;
    neighbour_covariance += heights_m(x, y) * heights_m(x + 1, y) / 9900;
  });
  EXPECT_NEAR(std::sqrt(variance), 2, 0.2);
  EXPECT_GT(neighbour_covariance / variance, 0.6);
}

TEST_F(MapFileTest, ASurveyFileHoldsTheSampleAtItsPlacement) {
  const World world(Terrain::Hills({.size_m = 20}));
  ASSERT_TRUE(WriteSurvey(folder_ / "survey.las", world, {}, placement_).ok());
  const auto reader = OpenPointFile(folder_ / "survey.las");
  ASSERT_TRUE(reader.ok()) << reader.status();
  PointBatch batch;
  ASSERT_TRUE((*reader)->Read(batch).ok());
  const std::vector<Eigen::Vector3d> sample_m = SampleSurvey(world);
  EXPECT_EQ((*reader)->header().point_count, sample_m.size());
  EXPECT_LT((batch.positions.at(100) - placement_.origin_m - sample_m.at(100)).norm(), 1e-3);
}

TEST_F(MapFileTest, ADemFileHoldsTheTerrainAtItsPlacement) {
  const Terrain hills = Terrain::Hills({.size_m = 300, .cell_m = 10});
  const std::vector<std::filesystem::path> files = {folder_ / "dem.tif"};
  ASSERT_TRUE(WriteDem(files[0], hills, {.cell_m = 1}, placement_).ok());
  const auto reader = DemReader::Open(files, "");
  ASSERT_TRUE(reader.ok()) << reader.status();
  const auto heights_m = (*reader)->Read((*reader)->cells());
  ASSERT_TRUE(heights_m.ok());
  for (const int y : {0, 43, 44, 299}) {
    const Eigen::Vector2d at_m = (*reader)->grid().CentreOf(70, y) - placement_.origin_m.head<2>();
    EXPECT_NEAR((*heights_m)(70, y), hills.HeightAt(at_m) + placement_.origin_m.z(), 1e-3);
  }
}

}  // namespace
}  // namespace terrafix

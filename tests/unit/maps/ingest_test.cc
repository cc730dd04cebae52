#include "engine/map/surfel_tile.h"
#include "geodata/points/las_layout.h"
#include "map_files.h"
#include "support/generated_maps.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

class Ingest : public testing::Test {
 protected:
  static World Yard() {
    World world(Terrain::Hills({.size_m = 50, .relief_m = 2}));
    world.Add(Building{.yaw_rad = 0.3});
    return world;
  }

  // The tiles of the survey alone, from one file.
  std::map<TileId, Bytes> PlainTiles() const {
    const TemporaryStore plain;
    plain.AddPoints(points_m_);
    return Must(TilesIn(ReadVersion(plain)));
  }

  // The survey, and a level square of points 3 m wide.
  std::vector<Eigen::Vector3d> WithSquareAt(const Eigen::Vector3d& corner_m) const {
    std::vector<Eigen::Vector3d> points_m = points_m_;
    ForEachCell({0, 0, 6, 6}, [&](int x, int y) {
      points_m.emplace_back(corner_m + Eigen::Vector3d(x, y, 0) / 2);
    });
    return points_m;
  }

  const TemporaryStore store_;
  const std::vector<Eigen::Vector3d> points_m_ = SampleSurvey(Yard());
};

TEST_F(Ingest, DescribesASurvey) {
  const MapPointer made = store_.AddPoints(points_m_);
  EXPECT_EQ(made->layer().record().kind, MapKind::kSurvey);
  EXPECT_EQ(made->layer().record().sample_count, points_m_.size());
  EXPECT_NEAR(made->layer().record().spacing_m, 1 / std::sqrt(SurveyOptions().points_per_m2), 0.05);
  EXPECT_EQ(made->layer().info().resolution_m, 0.5);
  EXPECT_NEAR(made->info().bounds_m.min().x(), -25, 1);
  EXPECT_NEAR(made->info().bounds_m.max().y(), 25, 1);
  EXPECT_EQ(made->info().stored_bytes, std::filesystem::file_size(FileOf(store_)));
}

TEST_F(Ingest, GivesASparseSurveyLargerVoxels) {
  const MapPointer map = store_.AddSurvey(World(FlatTerrain(256)), {.points_per_m2 = 0.44});
  EXPECT_EQ(map->layer().info().resolution_m, 1.5);
}

TEST_F(Ingest, KeepsAStatedAccuracyAndDefaultsTheRest) {
  store_.AddDem(FlatTerrain(100), {.cell_m = 10}, {}, {.sigma_xy_m = 7});
  const MapAccuracy accuracy = Must(store_.Reopen()->Find("map"))->layer().record().accuracy;
  EXPECT_EQ(accuracy.sigma_xy_m, 7);
  EXPECT_DOUBLE_EQ(accuracy.sigma_z_m, 0.5);
  EXPECT_DOUBLE_EQ(accuracy.noise_m, 1);
}

TEST_F(Ingest, ManyFilesGiveTheSameTilesAsOne) {
  IngestRequest request;
  for (size_t part = 0; part < 3; ++part) {
    const size_t begin = part * points_m_.size() / 3;
    const size_t end = (part + 1) * points_m_.size() / 3;
    request.files.push_back(store_.PathOf(std::to_string(part) + ".las"));
    Must(WriteLas(request.files.back(), std::span(points_m_).subspan(begin, end - begin), ""));
  }
  Must(store_->Add("map", request));
  EXPECT_TRUE(Must(TilesIn(ReadVersion(store_))) == PlainTiles());
}

TEST_F(Ingest, LonePointsKilometresAwayChangeNothing) {
  std::vector<Eigen::Vector3d> points_m = points_m_;
  points_m.insert(points_m.end(), {{40'000, -9000, 0}, {20, 20, 3000}});
  store_.AddPoints(points_m);
  EXPECT_TRUE(Must(TilesIn(ReadVersion(store_))) == PlainTiles());
}

TEST_F(Ingest, PointsFlaggedAsNoiseChangeNothing) {
  const std::filesystem::path path = store_.PathOf("noisy.las");
  const std::vector<Eigen::Vector3d> points_m = WithSquareAt({15, 15, 30});
  Must(WriteLas(path, points_m, ""));
  std::string bytes = ContentsOf(path);
  for (size_t i = 1; i <= points_m.size() - points_m_.size(); ++i) {
    char* const point = &bytes[bytes.size() - i * las::kPointBytes[6]];
    if (i % 3 == 0) point[las::kFlags] = las::kExtendedWithheldBit;
    if (i % 3 == 1) point[las::kExtendedClass] = las::kLowNoiseClass;
    if (i % 3 == 2) point[las::kExtendedClass] = las::kHighNoiseClass;
  }
  Overwrite(path, bytes);
  Must(store_->Add("map", {.files = {path}}));
  EXPECT_TRUE(Must(TilesIn(ReadVersion(store_))) == PlainTiles());
}

TEST_F(Ingest, JunkFarAboveTheGroundGetsNoWalls) {
  const size_t plain = SurfelTileAt(*store_.AddPoints(points_m_), 0, 0)->surfels().size();
  std::vector<Eigen::Vector3d> points_m = WithSquareAt({15, 15, 20'000});
  // Beams that ended up there never reached the ground.
  std::erase_if(points_m, [](const Eigen::Vector3d& point_m) {
    return point_m.z() < 100 && (point_m.head<2>().array() - 16.25).abs().maxCoeff() < 1.5;
  });
  EXPECT_LT(SurfelTileAt(*store_.AddPoints(points_m), 0, 0)->surfels().size(), plain + 100);
}

TEST_F(Ingest, RefusesFilesThatHoldNoMap) {
  Must(WriteLas(store_.PathOf("none.las"), {}, ""));
  Must(WriteLas(store_.PathOf("one.las"), std::span(points_m_).first(1), ""));
  Must(WriteGeoTiff(store_.PathOf("holes.tif"), {{.cell_m = 10}, Grid<float>({0, 0, 9, 9}, kHole)},
                    ""));
  for (const char* file : {"none.las", "one.las", "holes.tif"}) {
    const absl::Status added = store_->Add("map", {.files = {store_.PathOf(file)}}).status();
    EXPECT_TRUE(absl::IsInvalidArgument(added)) << added;
    EXPECT_THAT(added.ToString(), testing::HasSubstr(file));
  }
}

TEST_F(Ingest, KeepsADemsHeightsExactlyAndItsHolesAsHoles) {
  HeightGrid dem = SampleDem(Terrain::Hills({.size_m = 3000, .relief_m = 200, .cell_m = 20}));
  constexpr CellBox kLake{120, 120, 140, 140};  // covers one whole tile
  ForEachCell(kLake, [&](int x, int y) { dem.heights_m(x, y) = kHole; });
  const MapPointer map = store_.AddHeights(dem);
  const CellBox cells = dem.heights_m.box();
  EXPECT_EQ(map->layer().info().cells(), cells);
  EXPECT_TRUE(map->layer().record().grid.origin_m.isApprox(dem.frame.origin_m));
  EXPECT_EQ(map->layer().record().sample_count, cells.area() - kLake.area());
  EXPECT_FALSE(map->layer().HasDataIn({128, 128, 128, 128}));
  EXPECT_TRUE(map->layer().HasDataIn({128, 100, 1, 1}));

  const RasterView<float> read_m = Must(map->layer().ViewTop(cells.Grown(5)));
  int wrong = 0;
  ForEachCell(read_m.box(), [&](int x, int y) {
    const float given_m = dem.heights_m.ValueOr(x, y, kHole);
    wrong += (std::isnan(given_m) ? std::isnan(read_m(x, y)) : read_m(x, y) == given_m) ? 0 : 1;
  });
  EXPECT_EQ(wrong, 0);
}

TEST_F(Ingest, DrawsALargeMapFromItsOverview) {
  HeightGrid strip{{.cell_m = 10}, Grid<float>({0, 0, 3000, 3}, 0)};
  ForEachCell(strip.heights_m.box(),
              [&](int x, int y) { strip.heights_m(x, y) = static_cast<float>(x); });
  const HeightGrid drawn = Must(
      store_.AddHeights(strip)->layer().ReadTopToDraw(strip.frame.AreaOf(strip.heights_m.box())));
  EXPECT_EQ(drawn.frame.cell_m, 30);
  ASSERT_EQ(drawn.heights_m.box(), (CellBox{0, 0, 1000, 1}));
  EXPECT_NEAR(drawn.heights_m(500, 0), 1501, 1e-3);
}

}  // namespace
}  // namespace terrafix

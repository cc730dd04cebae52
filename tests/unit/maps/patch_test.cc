#include <random>
#include <thread>

#include "engine/map/heights_at.h"
#include "map_files.h"
#include "tools/simulation/site.h"

namespace terrafix {
namespace {

using testing::Contains;
using testing::HasSubstr;

Eigen::AlignedBox2d SquareAround(const Eigen::Vector2d& centre_m, double half_m) {
  return {centre_m.array() - half_m, centre_m.array() + half_m};
}

const World& PatchedSite() {
  static const Site site = GenerateSite({.size_m = 200, .relief_m = 6, .seed = 3});
  return site.world;
}

size_t SurfelsAbove(const Map& map, const Eigen::Vector2d& at_m, double height_m) {
  const Eigen::Vector2i tile = (at_m / kSurfelTileCells).array().floor().cast<int>();
  return std::ranges::count_if(
      SurfelTileAt(map, tile.x(), tile.y())->surfels(), [&](const Surfel& surfel) {
        const Eigen::Vector2d place_m =
            surfel.position().head<2>().cast<double>() + kSurfelTileCells * tile.cast<double>();
        return (place_m - at_m).norm() < 3 && surfel.position_m[2] > height_m;
      });
}

TEST(Patch, ReplacesASurveyInsideItsFootprintAndTouchesNothingElse) {
  const Eigen::Vector2d house_m(48, 50);
  World before = PatchedSite();
  before.Add(Building{.centre_m = house_m, .height_m = 40});
  const TemporaryStore store;
  const MapPointer old = store.AddSurvey(before);
  const MapPointer map =
      store.PatchSurvey(PatchedSite(), {.seed = 2, .area_m = SquareAround(house_m, 25)});

  ASSERT_EQ(map->layers().size(), 1);
  EXPECT_THAT(map->info().notes, testing::IsEmpty());
  EXPECT_GT(SurfelsAbove(*old, house_m, 35), 50);
  EXPECT_EQ(SurfelsAbove(*map, house_m, 35), 0);
  EXPECT_GT(SurfelsAbove(*map, house_m, -1), 50);
  EXPECT_LT(Must(TopAt(map->layer(), house_m)), 35);
  const CellBox cells = old->layer().info().cells();
  const Grid<float> old_m = Must(old->layer().ViewTop(cells)).Copy();
  const Grid<float> new_m = Must(map->layer().ViewTop(cells)).Copy();
  int differing = 0;
  ForEachCell(cells, [&](int x, int y) {
    if (SquareAround(house_m, 33).contains(Eigen::Vector2d(x + 0.5, y + 0.5))) return;
    differing +=
        std::bit_cast<uint32_t>(old_m(x, y)) != std::bit_cast<uint32_t>(new_m(x, y)) ? 1 : 0;
  });
  EXPECT_EQ(differing, 0);
  EXPECT_LT(file_size(FileOf(store, 2)), file_size(FileOf(store, 1)) / 4);
  EXPECT_EQ(SurfelTileAt(*map, -2, -2), SurfelTileAt(*old, -2, -2)) << "versions share the cache";
  ASSERT_EQ(map->info().offsets.size(), 1);
  EXPECT_LT(map->info().offsets[0].shift_m.norm(), 0.1);
}

TEST(Patch, ThatSitsOffTheMapIsReportedAndKeptApartWithSigmasThatCoverIt) {
  const TemporaryStore store;
  store.AddSurvey(PatchedSite());
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int i = 0; i < 4; ++i) {
    const Eigen::Vector3d shift_m{4 * unit(random), 4 * unit(random), i == 0 ? 30 : unit(random)};
    const Eigen::Vector2d centre_m{50 * unit(random), 50 * unit(random)};
    const MapPointer map = store.PatchSurvey(
        PatchedSite(), {.seed = 2, .area_m = SquareAround(centre_m, 30)}, {.origin_m = shift_m});
    ASSERT_EQ(map->layers().size(), 2);
    EXPECT_LT((map->info().offsets.at(0).shift_m - shift_m).norm(), 0.15) << shift_m.transpose();
    EXPECT_THAT(map->info().notes, Contains(HasSubstr("offset")));
    const MapAccuracy& accuracy = map->layer(0).record().accuracy;
    EXPECT_GT(2 * accuracy.sigma_xy_m, shift_m.head<2>().norm());
    EXPECT_GT(2 * accuracy.sigma_z_m, std::abs(shift_m.z()));
    EXPECT_LT(map->layer(1).record().accuracy.sigma_xy_m, 0.1);
    EXPECT_TRUE(std::isnan(Must(TopAt(map->layer(1), centre_m))));
    Must(store->RollBack("map", 1));
  }
}

// The null distribution of the two limits that call an offset visible or measurable.
TEST(Patch, ClaimsNoOffsetThatIsNotThere) {
  const TemporaryStore store;
  for (const double relief_m : {0.0, 0.5, 8.0}) {
    const World bare(Terrain::Hills({.size_m = 100, .relief_m = relief_m + 1e-3}));
    store.AddSurvey(bare, {.noise_m = 0.05});
    for (uint64_t seed = 2; seed < 10; ++seed) {
      const Eigen::Vector2d centre_m(7.0 * static_cast<double>(seed) - 38,
                                     3.0 * static_cast<double>(seed) - 15);
      const MapPointer map = store.PatchSurvey(
          bare, {.noise_m = 0.05, .seed = seed, .area_m = SquareAround(centre_m, 15)});
      EXPECT_EQ(map->layers().size(), 1)
          << relief_m << " " << map->info().offsets.at(0).shift_m.transpose();
      EXPECT_TRUE(relief_m > 0 || !map->info().offsets.at(0).has_across) << seed;
    }
  }
}

TEST(Patch, MeasuresItsRimAndNotWhatWasDugInsideIt) {
  const TemporaryStore store;
  store.AddHeights(Level(100, {0, 0, 300, 300}));
  HeightGrid pit = Level(100, {50, 50, 200, 200});
  pit.heights_m.Paste(Grid<float>({62, 62, 176, 176}, 80));
  const MapPointer map = store.PatchHeights(pit);
  EXPECT_EQ(map->layers().size(), 1);
  EXPECT_EQ(HeightOfCell(*map, 150, 150), 80);
}

TEST(Patch, CutCloseAroundWhatHasGoneClaimsNoOffset) {
  const Eigen::Vector2d hall_m(48, 50);
  World before = PatchedSite();
  before.Add(Building{.centre_m = hall_m, .length_m = 18, .width_m = 18, .height_m = 20});
  const TemporaryStore store;
  store.AddSurvey(before);
  const MapPointer map =
      store.PatchSurvey(PatchedSite(), {.seed = 2, .area_m = SquareAround(hall_m, 12)});
  EXPECT_EQ(map->layers().size(), 1);
  EXPECT_LT(map->info().offsets.at(0).shift_m.norm(), 0.15);
}

TEST(Patch, OnOneThatWasOffIsMeasuredThroughIt) {
  const TemporaryStore store;
  store.AddSurvey(PatchedSite());
  const auto patch = [&](double lift_m) {
    return store.PatchSurvey(PatchedSite(), {.seed = 2, .area_m = SquareAround({20, 10}, 25)},
                             {.origin_m = {0, 0, lift_m}});
  };
  for (const double lift_m : {3, 3, -2}) {
    const MapPointer map = patch(lift_m);
    ASSERT_EQ(map->layers().size(), 2);
    EXPECT_NEAR(map->info().offsets.at(0).shift_m.z(), lift_m, 0.1);
    EXPECT_THAT(map->info().notes, Contains(HasSubstr("offset from the map around it")));
  }
  EXPECT_EQ(patch(0)->layers().size(), 1);
}

TEST(Patch, ThatOnlyTouchesItsLikeIsMeasuredAgainstTheLayerBeneath) {
  const TemporaryStore store;
  const auto level = [](double west_m, double cell_m, float height_m) {
    return HeightGrid{{{west_m, 0}, cell_m}, Grid<float>({0, 0, 60, 60}, height_m)};
  };
  store.AddHeights(level(0, 10, 5));
  store.PatchHeights(level(0, 3, 5));
  const MapPointer map = store.PatchHeights(level(180, 3, 35));
  EXPECT_EQ(map->layers().size(), 3);
  EXPECT_THAT(map->info().notes, Contains(HasSubstr("30.00 m above")));
}

TEST(Patch, OfADemKeepsWhatIsUnderItsHolesAndMayExtendIt) {
  const TemporaryStore store;
  store.AddHeights(Level(100, {0, 0, 100, 100}));
  HeightGrid patch = Level(100.5, {90, -20, 60, 60});
  patch.heights_m(95, 10) = kHole;
  const MapPointer map = store.PatchHeights(patch);
  ASSERT_EQ(map->layers().size(), 1);
  EXPECT_EQ(HeightOfCell(*map, 89, 10), 100);
  EXPECT_EQ(HeightOfCell(*map, 90, 10), 100.5);
  EXPECT_EQ(HeightOfCell(*map, 95, 10), 100);
  EXPECT_EQ(HeightOfCell(*map, 149, -20), 100.5);
  EXPECT_EQ(map->layer().record().sample_count, 100 * 100 + 60 * 60 - 10 * 40);
  EXPECT_EQ(map->layer().info().cells(), (CellBox{0, -20, 150, 120}));
}

TEST(Patch, OfAnotherCellIsALayerAndReplacesFinerDataUnlessToldNotTo) {
  const TemporaryStore store;
  store.AddHeights(Level(100, {0, 0, 100, 100}));
  const HeightGrid region = Level(100.25, {-10, -10, 20, 40}, 50);
  const MapPointer replaced = store.PatchHeights(region);
  ASSERT_EQ(replaced->layers().size(), 2);
  EXPECT_EQ(replaced->layer(1).info().grid.cell_m, 50);
  EXPECT_TRUE(std::isnan(HeightOfCell(*replaced, 49, 10)));
  EXPECT_EQ(HeightOfCell(*replaced, 50, 10), 100);
  EXPECT_THAT(replaced->info().notes, Contains(HasSubstr("--keep-finer")));

  Must(store->RollBack("map"));
  const MapPointer beneath = store.PatchHeights(region, {.sigma_xy_m = 20, .keeps_finer = true});
  EXPECT_EQ(HeightOfCell(*beneath, 49, 10), 100);
  EXPECT_EQ(beneath->layer(1).record().accuracy.sigma_xy_m, 20);
  EXPECT_LT(beneath->layer(0).record().accuracy.sigma_xy_m, 2);
}

TEST(Patch, OfBareGroundInFineCellsJoinsASurvey) {
  const TemporaryStore store;
  store.AddSurvey(PatchedSite());
  const Terrain& terrain = PatchedSite().terrain();
  HeightGrid ground = Level(0, {0, 0, 80, 80}, 0.25);
  ForEachCell(ground.heights_m.box(), [&](int x, int y) {
    ground.heights_m(x, y) = static_cast<float>(terrain.HeightAt(ground.frame.CentreOf(x, y)));
  });
  EXPECT_EQ(store.PatchHeights(ground)->layers().size(), 1);
}

TEST(Patch, ShowsInTheOverviewOfALargeMap) {
  const TemporaryStore store;
  store.AddHeights(Level(100, {0, 0, 3000, 20}));
  const MapPointer map = store.PatchHeights(Level(100.5, {600, 0, 30, 20}));
  const HeightGrid overview = Must(map->layer().ReadTopToDraw(FromAbove(map->info().bounds_m)));
  ASSERT_EQ(overview.frame.cell_m, 30);
  EXPECT_EQ(overview.heights_m(205, 2), 100.5);
  EXPECT_EQ(overview.heights_m(199, 2), 100);
  EXPECT_EQ(overview.heights_m(900, 2), 100);
}

TEST(Patch, IsRefusedFarFromItsMapOrWithoutOne) {
  const TemporaryStore store;
  Must(WriteGeoTiff(store.PathOf("far.tif"), Level(100, {20'000, 0, 10, 10}), ""));
  const IngestRequest request{.files = {store.PathOf("far.tif")}};
  EXPECT_TRUE(absl::IsNotFound(store->Patch("map", request).status()));
  store.AddHeights(Ramp());
  EXPECT_THAT(store->Patch("map", request).status().ToString(),
              HasSubstr("far.tif: it lies 199 km"));
}

TEST(Patch, ManyAtOnceAreAllKeptInFewFiles) {
  constexpr int kWriters = 3;
  constexpr int kEach = 12;
  const TemporaryStore store;
  store.AddHeights(Level(100, {0, 0, 128 * kEach, 128 * kWriters}));
  {
    std::vector<std::jthread> writers;
    writers.reserve(kWriters);
    for (int y = 0; y < kWriters; ++y) {
      writers.emplace_back([&, y, own = store.Reopen(1 << 20, /*kept_versions=*/1)] {
        for (int x = 0; x < kEach; ++x) {
          const std::filesystem::path file = store.PathOf(std::to_string(y) + ".tif");
          HeightGrid patch = Level(100.25, {128 * x + 9, 128 * y + 9, 90, 90});
          std::mt19937 random(x);
          for (float& height_m : patch.heights_m.values())
            height_m += std::uniform_real_distribution<float>(0, 0.01F)(random);
          Must(WriteGeoTiff(file, patch, ""));
          EXPECT_EQ(own->Patch("map", {.files = {file}}).status(), absl::OkStatus());
        }
      });
    }
  }
  const MapPointer map = Must(store->Find("map"));
  ForEachCell({0, 0, kEach, kWriters}, [&](int x, int y) {
    EXPECT_NEAR(HeightOfCell(*map, 128 * x + 20, 128 * y + 20), 100.25, 0.011);
  });
  EXPECT_LE(Must(EntriesOf(store->FolderOf("map"))).size(), 16 + 2)
      << "with the version and the lock";
}

}  // namespace
}  // namespace terrafix

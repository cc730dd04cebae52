#include <random>

#include "map_files.h"

namespace terrafix {
namespace {

class History : public testing::Test {
 protected:
  static HeightGrid Rough(float height_m, const CellBox& cells) {
    HeightGrid grid = Level(height_m, cells);
    std::mt19937 random(1);
    for (float& cell_m : grid.heights_m.values())
      cell_m += std::uniform_real_distribution<float>(0, 0.01F)(random);
    return grid;
  }

  std::vector<uint64_t> Numbers() const {
    std::vector<uint64_t> numbers;
    for (const MapStore::Version& version : Must(store_->History("map")))
      numbers.push_back(version.number);
    return numbers;
  }

  uint64_t BytesOnDisk() const {
    uint64_t bytes = 0;
    for (const std::filesystem::path& file : Must(EntriesOf(store_->FolderOf("map"))))
      bytes += file_size(file);
    return bytes;
  }

  // As a station offers it.
  Offer OfferOf(const MapContents& contents) {
    Offer offer{{contents.info}, contents.info.version};
    for (const StoredLayer& layer : contents.layers) {
      offer.manifest.layers.push_back(layer.record);
      for (const auto& [id, block] : layer.tiles)
        offer.tiles.push_back({layer.record.id, id, Must(block.Digest())});
    }
    offer.fetch = [this, contents](std::span<const OfferedTile> tiles) {
      ++fetched_;
      return std::vector<Bytes>{Must(contents.layers[0].tiles.at(tiles[0].id).ReadFrame())};
    };
    return offer;
  }

  static constexpr CellBox kCells{0, 0, 512, 256};
  const TemporaryStore store_;
  const MapPointer first_ = store_.AddHeights(Rough(1, kCells));
  int fetched_ = 0;
};

TEST_F(History, RollsBackStepByStepUnderNewNumbers) {
  store_.AddHeights(Level(2, kCells));
  store_.AddHeights(Level(3, kCells));
  EXPECT_EQ(HeightOfCell(*Must(store_->RollBack("map")), 0), 2);
  const MapPointer twice = Must(store_->RollBack("map"));
  EXPECT_EQ(HeightOfCell(*twice, 0), HeightOfCell(*first_, 0));
  EXPECT_EQ(twice->info().version, 5);
  EXPECT_LT(file_size(FileOf(store_, 5)), 2000);
  EXPECT_TRUE(absl::IsFailedPrecondition(store_->RollBack("map").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->RollBack("map", 6).status()));
  EXPECT_EQ(HeightOfCell(*Must(store_->RollBack("map", 3)), 0), 3);
  EXPECT_THAT(Numbers(), testing::ElementsAre(6, 5, 4, 3, 2, 1));
}

TEST_F(History, PruningKeepsTheTilesInUseAndFreesTheRest) {
  const uint64_t one_map = BytesOnDisk();
  store_.AddHeights(Rough(2, kCells));
  for (int i = 0; i < 5; ++i) store_.PatchHeights(Rough(2.25, {10, 10, 50, 50}));
  const auto tiles = Must(TilesIn(ReadVersion(store_, 7)));
  EXPECT_TRUE(absl::IsInvalidArgument(store_->Prune("map", 0)));
  Must(store_->Prune("map", 1));
  EXPECT_THAT(Numbers(), testing::ElementsAre(7));
  EXPECT_TRUE(Must(TilesIn(ReadVersion(store_, 7))) == tiles);
  EXPECT_LT(BytesOnDisk(), 1.2 * one_map);
}

TEST_F(History, KeepsTheStatedNumber) {
  const auto other = store_.Reopen(1 << 20, /*kept_versions=*/2);
  for (int i = 0; i < 3; ++i) Must(other->Add("map", {.files = {store_.PathOf("dem.tif")}}));
  EXPECT_THAT(Numbers(), testing::ElementsAre(4, 3));
}

TEST_F(History, WarnsOfAMuchSmallerReplacement) {
  EXPECT_THAT(store_.AddHeights(Level(1, {0, 0, 400, 256}))->info().notes, testing::IsEmpty());
  EXPECT_THAT(store_.AddHeights(Level(1, {0, 0, 40, 40}))->info().notes,
              testing::ElementsAre(testing::AllOf(testing::HasSubstr("map patch"),
                                                  testing::HasSubstr("map rollback"))));
}

TEST_F(History, ACopyFetchesOnlyWhatItLacks) {
  const TemporaryStore vehicle;
  const MapContents west =
      PartOf(first_->Contents(), {Eigen::Vector2d(5, 5), Eigen::Vector2d(1500, 900)});
  const MapPointer part = Must(vehicle->Receive("map", OfferOf(west)));
  EXPECT_EQ(part->layer().info().cells(), (CellBox{0, 0, 256, 128}));
  EXPECT_EQ(std::exchange(fetched_, 0), 2 + 2) << "their tops and their noise";
  EXPECT_EQ(Must(vehicle->Receive("map", OfferOf(west))), part);

  EXPECT_EQ(Must(vehicle->Receive("map", OfferOf(first_->Contents())))->info().version, 2);
  EXPECT_EQ(std::exchange(fetched_, 0), 6 + 6);
  store_.PatchHeights(Rough(1.25, {10, 10, 50, 50}));
  const MapPointer patched = store_.PatchHeights(Rough(1.5, {20, 20, 9, 9}));
  const MapPointer copy = Must(vehicle->Receive("map", OfferOf(patched->Contents())));
  EXPECT_LE(fetched_, 2);
  EXPECT_EQ(copy->info().version, patched->info().version);
  EXPECT_TRUE(Must(TilesIn(copy->Contents())) == Must(TilesIn(patched->Contents())));
}

TEST_F(History, ACopyTakesNoDamagedTile) {
  const TemporaryStore vehicle;
  Offer offer = OfferOf(first_->Contents());
  offer.fetch = [fetch = offer.fetch](std::span<const OfferedTile> tiles) {
    std::vector<Bytes> frames = Must(fetch(tiles));
    frames[0][frames[0].size() / 2] ^= std::byte{1};
    return frames;
  };
  EXPECT_TRUE(absl::IsDataLoss(vehicle->Receive("map", offer).status()));
  EXPECT_TRUE(absl::IsNotFound(vehicle->Find("map").status()));
}

}  // namespace
}  // namespace terrafix

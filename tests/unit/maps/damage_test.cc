#include "geodata/format/map_info.h"
#include "map_files.h"

namespace terrafix {
namespace {

class Damage : public testing::Test {
 protected:
  const TemporaryStore store_;
  const std::string manifest_ = ManifestOf(store_.AddHeights(Ramp())->Contents());
  const std::filesystem::path path_ = FileOf(store_);
  const std::string intact_ = ContentsOf(path_);
};

TEST_F(Damage, AnyFlippedByteIsDetectedOrHarmless) {
  const auto tiles = Must(TilesIn(ReadVersion(store_)));
  for (size_t at = 0; at < intact_.size(); ++at) {
    for (const int mask : {1 << (at % 8), 0xFF}) {
      std::string bytes = intact_;
      bytes[at] = static_cast<char>(bytes[at] ^ mask);
      Overwrite(path_, bytes);
      const auto read = TilesIn(ReadVersion(store_));
      if (read.ok()) {
        EXPECT_TRUE(*read == tiles) << at;
        EXPECT_EQ(ManifestOf(Must(ReadVersion(store_))), manifest_) << at;
      } else {
        EXPECT_TRUE(absl::IsDataLoss(read.status()) || absl::IsFailedPrecondition(read.status()))
            << at << ": " << read.status();
      }
    }
  }
}

TEST_F(Damage, AnyTruncationIsDetected) {
  for (size_t size = intact_.size(); size-- > 0;) {
    std::filesystem::resize_file(path_, size);
    EXPECT_TRUE(absl::IsDataLoss(ReadVersion(store_).status())) << size;
  }
}

TEST_F(Damage, ADamagedTileIsNamedAndTheOthersStayUsable) {
  const BlockPlace block =
      Must(ReadVersion(store_)).layers[0].tiles.at({TileKind::kTop, 1, 0}).place;
  std::string bytes = intact_;
  bytes[block.offset + block.stored_size / 2] ^= 1;
  Overwrite(path_, bytes);
  const MapPointer map = Must(store_->Find("map"));
  const absl::Status read = map->layer().ViewTop(map->layer().info().cells()).status();
  EXPECT_TRUE(absl::IsDataLoss(read));
  EXPECT_THAT(read.ToString(), testing::HasSubstr("surface tile (1, 0) of map map, version 1"));
  EXPECT_EQ(HeightOfCell(*map, 127), 127);
}

TEST_F(Damage, AManifestsIntegersMustBeIntegers) {
  for (const std::string key : {"\"sample_count\":", "\"created_unix_s\":"}) {
    std::string text = manifest_;
    ASSERT_TRUE(DecodeManifest(text).ok());
    text.insert(text.find(key) + key.size(), "1000000000000000000000");
    EXPECT_TRUE(absl::IsDataLoss(DecodeManifest(text).status())) << text;
  }
}

TEST_F(Damage, ABrokenMapCanBeReplaced) {
  Overwrite(path_, intact_.substr(0, 100));
  EXPECT_TRUE(absl::IsDataLoss(store_->Find("map").status()));
  EXPECT_EQ(HeightOfCell(*store_.AddHeights(Ramp(5)), 0), 5);
}

TEST_F(Damage, ABrokenVersionCanBeRolledBackAndKeepsTheFilesBeforeIt) {
  store_.AddHeights(Ramp(5));
  Overwrite(FileOf(store_, 2), "junk");
  EXPECT_TRUE(absl::IsDataLoss(store_->Prune("map", 1)));
  EXPECT_TRUE(absl::IsDataLoss(Must(store_->History("map"))[0].info.status()));
  EXPECT_EQ(HeightOfCell(*Must(store_->RollBack("map")), 7), 7);
  std::filesystem::remove(path_);
  EXPECT_THAT(store_.Reopen()->Find("map").status().ToString(),
              testing::HasSubstr("version 1, which is missing"));
}

TEST_F(Damage, ANewerFormatIsRefusedWithAdvice) {
  ASSERT_EQ(intact_.substr(0, 12), std::string("TERRAFIX\2\0\0\0", 12));
  std::string bytes = intact_;
  bytes[8] = 3;
  Overwrite(path_, bytes);
  const absl::Status found = store_->Find("map").status();
  EXPECT_TRUE(absl::IsFailedPrecondition(found));
  EXPECT_THAT(found.ToString(), testing::HasSubstr("use a newer terrafix"));
}

}  // namespace
}  // namespace terrafix

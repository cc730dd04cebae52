#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "map_files.h"
#include "support/plain_worlds.h"

namespace terrafix {
namespace {

class Store : public testing::Test {
 protected:
  // Every folder and file of the store, with its bytes.
  std::map<std::string, std::string> Snapshot() const {
    std::map<std::string, std::string> entries;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(store_.root())) {
      entries[entry.path()] = entry.is_directory() ? "" : ContentsOf(entry);
    }
    return entries;
  }

  const TemporaryStore store_;
  const MapPointer first_ = store_.AddHeights(Ramp(100));
  const IngestRequest request_{.files = {store_.PathOf("dem.tif")}};
};

TEST_F(Store, CountsVersionsAndKeepsOnlyTheNewest) {
  EXPECT_EQ(first_->info().version, 1);
  EXPECT_EQ(store_.AddHeights(Ramp(200))->info().version, 2);
  const MapPointer reopened = Must(store_.Reopen()->Find("map"));
  EXPECT_EQ(reopened->info().version, 2);
  EXPECT_EQ(HeightOfCell(*reopened, 0), 200);
  EXPECT_THAT(EntriesOf(store_.root() / "maps" / "map"), testing::ElementsAre(FileOf(store_, 2)));
}

TEST_F(Store, AHeldMapStaysReadableWhenReplacedAndRemoved) {
  const MapPointer second = store_.AddHeights(Ramp(200));
  Must(store_->Remove("map"));
  EXPECT_EQ(HeightOfCell(*first_, 130), 230);
  EXPECT_EQ(HeightOfCell(*second, 130), 330);
  EXPECT_TRUE(absl::IsNotFound(store_->Find("map").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->Remove("map")));
  EXPECT_EQ(Snapshot().size(), 2) << "only maps/ and staging/ may be left";
}

TEST_F(Store, TwoStoresOnOneFolderSeeEachOthersChanges) {
  const auto other = store_.Reopen();
  EXPECT_EQ(HeightOfCell(*Must(other->Find("map")), 0), 100);
  // The same name and version number, but another map.
  Must(store_->Remove("map"));
  store_.AddHeights(Ramp(200));
  EXPECT_EQ(HeightOfCell(*Must(other->Find("map")), 0), 200);
  EXPECT_EQ(Must(other->Add("map", request_))->info().version, 2);
  EXPECT_EQ(Must(store_->Find("map"))->info().version, 2);
  Must(other->Remove("map"));
  EXPECT_TRUE(absl::IsNotFound(store_->Find("map").status()));
}

TEST_F(Store, RacingWritersLoseNoVersionAndReadersNeverMissTheMap) {
  constexpr int kAddsEach = 5;
  std::atomic<int> writing = 2;
  const auto write = [&](const std::unique_ptr<MapStore>& own) {
    for (int i = 0; i < kAddsEach; ++i)
      EXPECT_EQ(own->Add("map", request_).status(), absl::OkStatus());
    --writing;
  };
  const std::jthread one(write, store_.Reopen());
  const std::jthread two(write, store_.Reopen());
  while (writing > 0) {
    ASSERT_EQ(store_->Find("map").status(), absl::OkStatus());
    std::this_thread::yield();
  }
  EXPECT_EQ(Must(store_->Find("map"))->info().version, 1 + 2 * kAddsEach);
}

TEST_F(Store, ListsByNameAndReportsABrokenMapApart) {
  for (const char* name : {"zinc", "Alpha-1.b_c"}) Must(store_->Add(name, request_));
  Overwrite(FileOf(store_), "junk");
  const MapStore::Listing listing = Must(store_.Reopen()->List());
  ASSERT_EQ(listing.maps.size(), 2);
  EXPECT_EQ(listing.maps[0]->info().name, "Alpha-1.b_c");
  EXPECT_EQ(listing.maps[1]->info().name, "zinc");
  ASSERT_EQ(listing.errors.size(), 1);
  EXPECT_THAT(listing.errors[0].ToString(), testing::HasSubstr("map/1.tfmap"));
}

TEST_F(Store, RefusesNamesThatAreNotPlain) {
  const auto before = Snapshot();
  for (const std::string& name : std::vector<std::string>{
           "", ".", "..", "../staging", "map/", "map/../map", store_.PathOf("outside"), "-map",
           "a b", "caf\xC3\xA9", "\xFF", std::string("map\0x", 5), std::string(65, 'a')}) {
    EXPECT_TRUE(absl::IsInvalidArgument(store_->Add(name, request_).status())) << name;
    EXPECT_TRUE(absl::IsInvalidArgument(store_->Find(name).status())) << name;
    EXPECT_TRUE(absl::IsInvalidArgument(store_->Remove(name))) << name;
  }
  EXPECT_EQ(Snapshot(), before);
  EXPECT_TRUE(CheckName("map", std::string(64, 'a')).ok());
}

TEST_F(Store, AnIngestCancelledAtAnyStepLeavesNoTrace) {
  Must(WriteSurvey(store_.PathOf("survey.las"), World(FlatTerrain(10))));
  for (const char* file : {"dem.tif", "survey.las"}) {
    const auto before = Snapshot();
    for (int last_step = 1;; ++last_step) {
      int steps = 0;
      const auto map = store_->Add(
          "map", {.files = {store_.PathOf(file)},
                  .progress = [&](std::string_view, double) { return ++steps < last_step; }});
      if (steps < last_step) {
        EXPECT_TRUE(map.ok() && steps >= 3) << map.status();
        break;
      }
      EXPECT_TRUE(absl::IsCancelled(map.status()));
      EXPECT_TRUE(Snapshot() == before) << file << " at step " << last_step;
    }
  }
}

TEST_F(Store, AFailedIngestNamesTheFileAndLeavesNoTrace) {
  Must(WriteSurvey(store_.PathOf("whole.las"), World(FlatTerrain(10))));
  Overwrite(store_.PathOf("cut.las"), ContentsOf(store_.PathOf("whole.las")).substr(0, 5000));
  Overwrite(store_.PathOf("empty.las"), "");
  Overwrite(store_.PathOf("foreign.tif"), "not a raster");
  const auto before = Snapshot();
  for (const char* file : {"cut.las", "empty.las", "foreign.tif", "missing.las"}) {
    for (const char* name : {"map", "new"}) {
      EXPECT_THAT(store_->Add(name, {.files = {store_.PathOf(file)}}).status().ToString(),
                  testing::HasSubstr(file));
    }
  }
  EXPECT_TRUE(absl::IsInvalidArgument(store_->Add("map", {}).status()));
  EXPECT_TRUE(Snapshot() == before);
}

TEST_F(Store, SweepsWhatAKilledIngestLeftButNotAnUploadUnderWay) {
  const auto before = Snapshot();
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    const auto die_at_the_end = [](std::string_view stage, double) {
      return stage != "committing" || raise(SIGKILL) == 0;
    };
    _exit(store_->Add("map", {.files = request_.files, .progress = die_at_the_end}).ok() ? 0 : 1);
  }
  ASSERT_EQ(waitpid(child, nullptr, 0), child);
  ASSERT_EQ(EntriesOf(store_.root() / "staging").size(), 1);
  store_.Reopen();
  EXPECT_TRUE(Snapshot() == before);

  const Staging upload = Must(store_->Stage());
  store_.Reopen();
  EXPECT_TRUE(std::filesystem::exists(upload.path()));
}

}  // namespace
}  // namespace terrafix

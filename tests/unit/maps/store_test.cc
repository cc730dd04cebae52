#include <sys/resource.h>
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

TEST_F(Store, CountsVersionsAndNeverRepeatsOne) {
  EXPECT_EQ(first_->info().version, 1);
  EXPECT_EQ(store_.AddHeights(Ramp(200))->info().version, 2);
  const MapPointer reopened = Must(store_.Reopen()->Find("map"));
  EXPECT_EQ(reopened->info().version, 2);
  EXPECT_EQ(HeightOfCell(*reopened, 0), 200);
  Must(store_->Remove("map"));
  EXPECT_EQ(store_.AddHeights(Ramp(300))->info().version, 3);
  EXPECT_TRUE(absl::IsFailedPrecondition(store_->RollBack("map").status()));
}

TEST_F(Store, AHeldMapStaysReadableWhenReplacedAndRemoved) {
  const MapPointer second = store_.AddHeights(Ramp(200));
  Must(store_->Remove("map"));
  EXPECT_EQ(HeightOfCell(*first_, 130), 230);
  EXPECT_EQ(HeightOfCell(*second, 130), 330);
  EXPECT_TRUE(absl::IsNotFound(store_->Find("map").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->Remove("map")));
  for (const auto& [path, bytes] : Snapshot()) EXPECT_EQ(bytes, "") << path;
}

TEST_F(Store, TwoStoresOnOneFolderSeeEachOthersChanges) {
  const auto other = store_.Reopen();
  EXPECT_EQ(HeightOfCell(*Must(other->Find("map")), 0), 100);
  Must(store_->Remove("map"));
  store_.AddHeights(Ramp(200));
  EXPECT_EQ(HeightOfCell(*Must(other->Find("map")), 0), 200);
  EXPECT_EQ(Must(other->Add("map", request_))->info().version, 3);
  EXPECT_EQ(Must(store_->Find("map"))->info().version, 3);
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
  std::vector<std::string> names;
  const auto errors =
      Must(store_.Reopen()->List([&](const Map& map) { names.push_back(map.info().name); }));
  EXPECT_THAT(names, testing::ElementsAre("Alpha-1.b_c", "zinc"));
  ASSERT_EQ(errors.size(), 1);
  EXPECT_THAT(errors[0].ToString(), testing::HasSubstr("map/1.tfmap"));
}

TEST_F(Store, AnAddThatRacesARemovalGivesItsMap) {
  std::atomic<bool> is_adding = true;
  const std::jthread remover([&, other = store_.Reopen()] {
    while (is_adding) other->Remove("map").IgnoreError();
  });
  uint64_t last = 1;
  for (int i = 0; i < 40; ++i) {
    const auto map = store_->Add("map", request_);
    EXPECT_EQ(map.status(), absl::OkStatus());
    if (!map.ok()) break;
    EXPECT_EQ((*map)->info().version, ++last);
  }
  is_adding = false;
}

TEST_F(Store, SaysSoWhenItHasNoDescriptorLeft) {
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &usual), 0);
  const rlimit none{0, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &none), 0);
  const std::array statuses = {store_->Find("map").status(),
                               store_->List([](const Map&) {}).status(), store_->Remove("map"),
                               store_->Add("map", request_).status()};
  ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &usual), 0);
  for (const absl::Status& status : statuses)
    EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
}

TEST_F(Store, KeepsNoDescriptorForAMapThatNobodyUses) {
  const auto descriptors = [] { return Must(EntriesOf("/proc/self/fd")).size(); };
  const auto other = store_.Reopen();
  const size_t before = descriptors();
  for (int i = 0; i < 30; ++i) Must(other->Add(std::to_string(i), request_));
  Must(other->List([](const Map&) {}));
  EXPECT_LE(descriptors(), before + 8);
  const MapPointer held = Must(other->Find("7"));
  other->CloseIdle({});
  EXPECT_EQ(descriptors(), before + 1);
  EXPECT_EQ(Must(other->Find("7")), held);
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
  ASSERT_EQ(Must(EntriesOf(store_.root() / "staging")).size(), 2) << "a folder and its lock";
  store_.Reopen();
  EXPECT_TRUE(Snapshot() == before);

  const Staging upload = Must(store_->Stage());
  store_.Reopen();
  EXPECT_TRUE(std::filesystem::exists(upload.path()));
  // NFS would keep a lock on the folder itself to one node.
  const std::filesystem::path lock = upload.path().string() + ".lock";
  EXPECT_TRUE(is_regular_file(lock));
  EXPECT_TRUE(absl::IsUnavailable(File::TryLock(lock).status()));
}

}  // namespace
}  // namespace terrafix

#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <numeric>
#include <random>
#include <set>

#include "unit/maps/map_files.h"

namespace terrafix {
namespace {

// A process leaves its mark on a disk only by system calls, so to kill it before each of those that
// can change one is to kill it at every point that matters.
bool MayChangeADisk(uint64_t call) {
  static const std::set<uint64_t> calls = {
      SYS_write,    SYS_pwrite64,  SYS_fsync,    SYS_openat,  SYS_flock,
      SYS_renameat, SYS_renameat2, SYS_unlinkat, SYS_mkdirat,
#ifdef SYS_rename
      SYS_rename,   SYS_unlink,    SYS_mkdir,    SYS_rmdir,
#endif
  };
  return calls.contains(call);
}

using Change = std::function<absl::Status(MapStore&)>;

// Makes the change in another process, and kills that at this call. Gives how many it has reached.
int RunUntilCall(const std::filesystem::path& root, const Change& change, int fatal_call) {
  const pid_t child = fork();
  if (child == 0) {
    const auto store = Must(MapStore::Open(root, 1 << 20, /*kept_versions=*/3));
    if (ptrace(PTRACE_TRACEME, 0, nullptr, nullptr) != 0 || raise(SIGSTOP) != 0) _exit(2);
    _exit(change(*store).ok() ? 0 : 1);
  }
  int calls = 0;
  int status = 0;
  while (waitpid(child, &status, 0) == child && WIFSTOPPED(status)) {
    ptrace(PTRACE_SETOPTIONS, child, nullptr, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL);
    __ptrace_syscall_info call{};
    ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call), &call);
    if (call.op == PTRACE_SYSCALL_INFO_ENTRY && MayChangeADisk(call.entry.nr) &&
        ++calls == fatal_call) {
      kill(child, SIGKILL);
    } else {
      ptrace(PTRACE_SYSCALL, child, nullptr, nullptr);
    }
  }
  EXPECT_TRUE(calls == fatal_call || (WIFEXITED(status) && WEXITSTATUS(status) == 0)) << status;
  return calls;
}

// Every tile of every version that is listed, which must all be readable.
using Shown = std::map<uint64_t, std::map<TileId, Bytes>>;

Shown ShownIn(const std::filesystem::path& root, const std::string& name) {
  const auto store = Must(MapStore::Open(root, 1 << 20));
  Shown shown;
  const auto history = store->History(name);
  if (absl::IsNotFound(history.status())) return shown;
  for (const MapStore::Version& version : Must(history))
    shown[version.number] = Must(TilesIn(Must(store->Find(name, version.number))->Contents()));
  return shown;
}

class Kills : public testing::Test {
 protected:
  // Up to this many seeded points of each change. The shorter ones are killed at all of theirs.
  static constexpr size_t kMostPoints = 60;

  Kills() {
    files_.AddHeights(Level(1, {0, 0, 400, 200}));
    for (const int x : {10, 140, 20}) files_.PatchHeights(Level(1.25, {x, 10, 40, 40}));
    Must(WriteGeoTiff(patch_.files[0], Level(1.5, {100, 100, 60, 60}), ""));
  }

  size_t ExpectWhole(const std::filesystem::path& original, const std::string& name,
                     const Change& change) const {
    const std::filesystem::path root = files_.PathOf("killed");
    const auto run = [&](int fatal_call) {
      std::filesystem::remove_all(root);
      std::filesystem::copy(original, root, std::filesystem::copy_options::recursive);
      return RunUntilCall(root, change, fatal_call);
    };
    run(1);
    const Shown before = ShownIn(root, name);
    std::vector<int> points(run(0));
    const Shown after = ShownIn(root, name);
    EXPECT_TRUE(before != after);
    std::iota(points.begin(), points.end(), 1);
    std::ranges::shuffle(points, std::mt19937(1));
    points.resize(std::min(points.size(), kMostPoints));

    for (const int point : points) {
      run(point);
      const Shown shown = ShownIn(root, name);
      const auto newest = [](const Shown& versions) {
        return versions.empty() ? 0 : versions.rbegin()->first;
      };
      EXPECT_TRUE(newest(shown) == newest(before) || newest(shown) == newest(after)) << point;
      for (const auto& [number, tiles] : shown)
        EXPECT_TRUE(tiles == (before.contains(number) ? before : after).at(number)) << point;
      EXPECT_TRUE(Must(EntriesOf(root / "staging")).empty()) << point;
      // Nothing that was left stands in the way, and no number comes again.
      const auto store = Must(MapStore::Open(root, 1 << 20));
      EXPECT_GT(Must(store->Add(name, patch_))->info().version,
                std::max(newest(before), newest(shown)))
          << point;
    }
    return points.size();
  }

  const TemporaryStore files_;
  const IngestRequest patch_{.files = {files_.PathOf("new.tif")}};
};

TEST_F(Kills, LeaveTheOldVersionOrTheNewOneWhole) {
  size_t points = 0;
  for (const Change& change :
       std::vector<Change>{[&](MapStore& store) { return store.Add("map", patch_).status(); },
                           [&](MapStore& store) { return store.Patch("map", patch_).status(); },
                           [](MapStore& store) { return store.RollBack("map").status(); },
                           [](MapStore& store) { return store.Prune("map", 1); },
                           [](MapStore& store) { return store.Remove("map"); }}) {
    points += ExpectWhole(files_.root(), "map", change);
  }
  // The first write to a store of format 1.
  Must(WriteGeoTiff(files_.PathOf("corner.tif"), Level(10, {10, 10, 10, 10}, 1), ""));
  points += ExpectWhole(RELEASED_STORE, "site", [&](MapStore& store) {
    return store.Patch("site", {.files = {files_.PathOf("corner.tif")}}).status();
  });
  EXPECT_GE(points, 200);
  RecordProperty("points", static_cast<int>(points));
}

}  // namespace
}  // namespace terrafix

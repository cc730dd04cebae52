#include "methods/fusion/live_folder.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "base/file.h"
#include "base/status_macros.h"
#include "methods/fusion/sums_file.h"

namespace terrafix {
namespace {

namespace fs = std::filesystem;

constexpr uint32_t kPeriodS = 3600;
// It bounds the files that a reader merges, in a block that is driven through all day.
constexpr std::chrono::days kLifetime{14};

// A power of two, so that it stays the same when a new version of the map moves a little.
double CellInMapUnits(const Map& map, double cell_m) {
  const Eigen::Vector2d centre_m = map.info().bounds_m.center().head<2>();
  const auto from = map.georeference().MapFromSite(centre_m);
  const auto to = map.georeference().MapFromSite(Eigen::Vector2d(centre_m.x() + 1, centre_m.y()));
  const double scale = from && to && *from != *to ? (*to - *from).norm() : 1;
  return std::exp2(std::round(std::log2(cell_m * scale)));
}

// An old period goes only once newer ones have seen all its cells, so that no ground is forgotten.
void RemoveExpired(const fs::path& newest, const CellBox& cells) {
  std::error_code error;
  const fs::file_time_type cut = fs::last_write_time(newest, error) - kLifetime;
  if (error) return;
  const auto is_old = [&](const fs::path& file) {
    return fs::last_write_time(file, error) < cut && !error;
  };
  std::vector<fs::path> files = EntriesOf(newest.parent_path());
  if (std::ranges::none_of(files, is_old)) return;

  std::ranges::sort(files, std::greater());
  Grid<uint8_t> is_seen(cells, 0);
  for (const fs::path& file : files) {
    const absl::StatusOr<Grid<LookSums>> period = ReadSumsFile(file, cells);
    if (!period.ok()) continue;
    bool shows_more = false;
    ForEachCell(cells, [&](int x, int y) {
      if (!(*period)(x, y).empty() && std::exchange(is_seen(x, y), 1) == 0) shows_more = true;
    });
    if (!shows_more && is_old(file)) fs::remove(file, error);
  }
}

}  // namespace

// Scans arrive thinned to the advised spacing, so finer cells would show nothing more.
LiveFolder::LiveFolder(const MapStore& store, const Map& map)
    : cell_m_(map.layer().info().advice.spacing_m),
      cell_(CellInMapUnits(map, cell_m_)),
      folder_(store.FolderOf(map.info().name) / absl::StrFormat("live-%.10g", cell_)) {}

fs::path LiveFolder::FolderOf(const BlockId& block) const {
  return folder_ / absl::StrFormat("%d_%d", block.first, block.second);
}

std::string LiveFolder::PeriodAt(uint32_t unix_s, uint64_t writer) {
  return absl::StrFormat("%010d-%016x.sums", unix_s - unix_s % kPeriodS, writer);
}

std::vector<BlockId> LiveFolder::Blocks() const {
  std::vector<BlockId> blocks;
  for (const fs::path& folder : EntriesOf(folder_)) {
    const std::pair<std::string, std::string> words =
        absl::StrSplit(folder.filename().string(), '_');
    BlockId block;
    if (absl::SimpleAtoi(words.first, &block.first) &&
        absl::SimpleAtoi(words.second, &block.second))
      blocks.push_back(block);
  }
  return blocks;
}

absl::StatusOr<Grid<LookSums>> LiveFolder::ReadPeriod(const BlockId& block,
                                                      const std::string& period) const {
  return ReadSumsFile(FolderOf(block) / period, CellsOfBlock(block));
}

Grid<LookSums> LiveFolder::Read(const CellBox& box, std::vector<absl::Status>& errors) const {
  Grid<LookSums> merged(box, {});
  ForEachCell(box.Coarsened(kBlockCells), [&](int block_x, int block_y) {
    const BlockId block(block_x, block_y);
    for (const fs::path& file : EntriesOf(FolderOf(block))) {
      const absl::StatusOr<Grid<LookSums>> period = ReadPeriod(block, file.filename());
      if (!period.ok()) {
        if (!absl::IsNotFound(period.status())) errors.push_back(period.status());
        continue;
      }
      ForEachCell(box.Intersection(period->box()), [&](int x, int y) {
        MergePeriod((*period)(x, y), static_cast<float>(cell_m_), merged(x, y));
      });
    }
  });
  return merged;
}

absl::Status LiveFolder::WritePeriod(const BlockId& block, const std::string& period,
                                     const Grid<LookSums>& sums, const fs::path& scratch) const {
  std::error_code error;
  // One level at a time, which cannot bring back the folder of a map that was just removed.
  for (const fs::path& folder : {folder_, FolderOf(block)}) {
    fs::create_directory(folder, error);
    if (error) return FileError("make", folder, error.value());
  }
  const fs::path draft = scratch / period;
  const fs::path file = FolderOf(block) / period;
  const bool is_new = !fs::exists(file, error);
  fs::remove(draft, error);
  TERRAFIX_RETURN_IF_ERROR(WriteSumsFile(draft, sums));
  fs::rename(draft, file, error);
  if (error) return FileError("move", draft, error.value());
  if (is_new) RemoveExpired(file, CellsOfBlock(block));
  return absl::OkStatus();
}

}  // namespace terrafix

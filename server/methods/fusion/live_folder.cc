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

// Finer cells would take four times the disk for each halving, and show only the poses' errors.
constexpr double kFinestLiveCellM = 0.25;

// Map units in a ground metre.
double ScaleOf(const Map& map) {
  const Eigen::Vector2d centre_m = map.info().bounds_m.center().head<2>();
  const auto from = map.georeference().MapFromSite(centre_m);
  const auto to = map.georeference().MapFromSite(Eigen::Vector2d(centre_m.x() + 1, centre_m.y()));
  return from && to && *from != *to ? (*to - *from).norm() : 1;
}

// Scans arrive thinned to the advised spacing, so finer cells would show nothing more. It is a
// power of two, so that it stays the same when a new version of the map moves a little.
double LiveCellOf(const Map& map, const CachedLayer& layer) {
  const double cell_m =
      layer.record().is_from_live ? layer.info().grid.cell_m : layer.info().advice.spacing_m;
  return std::exp2(std::round(std::log2(std::max(cell_m, kFinestLiveCellM) * ScaleOf(map))));
}

// Heights count from the map's origin, so those from another origin are kept apart.
std::string FolderNameOf(const Map& map, double cell) {
  const double origin_m = map.info().frames.height_origin_m;
  return origin_m == 0 ? absl::StrFormat("live-%.10g", cell)
                       : absl::StrFormat("live-%.10g@%.0f", cell, origin_m);
}

// An old period goes only once newer ones have seen all its cells, so that no ground is forgotten.
void RemoveExpired(const fs::path& newest, const CellBox& cells) {
  std::error_code error;
  const fs::file_time_type cut = fs::last_write_time(newest, error) - kLifetime;
  if (error) return;
  const auto is_old = [&](const fs::path& file) {
    return fs::last_write_time(file, error) < cut && !error;
  };
  // What cannot be listed now expires another time.
  std::vector<fs::path> files = EntriesOf(newest.parent_path()).value_or(std::vector<fs::path>());
  if (std::ranges::none_of(files, is_old)) return;

  std::ranges::sort(files, std::greater());
  Grid<uint8_t> is_seen(cells, 0);
  for (const fs::path& file : files) {
    const absl::StatusOr<LiveCells> period = ReadSumsFile(file, cells);
    if (!period.ok()) continue;
    bool shows_more = false;
    ForEachCell(cells, [&](int x, int y) {
      if (!period->sums(x, y).empty() && std::exchange(is_seen(x, y), 1) == 0) shows_more = true;
    });
    if (!shows_more && is_old(file)) fs::remove(file, error);
  }
}

}  // namespace

LiveFolder::LiveFolder(const MapStore& store, const Map& map, size_t layer)
    : LiveFolder(store, map, LiveCellOf(map, map.layer(layer)), ScaleOf(map)) {}

LiveFolder::LiveFolder(const MapStore& store, const Map& map, double cell, double scale)
    : cell_m_(cell / scale),
      cell_(cell),
      folder_(store.FolderOf(map.info().name) / FolderNameOf(map, cell)) {}

absl::StatusOr<std::vector<LiveFolder>> LiveFolder::AllOf(const MapStore& store, const Map& map) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto entries, EntriesOf(store.FolderOf(map.info().name)));
  std::vector<LiveFolder> folders;
  for (const fs::path& entry : entries) {
    const std::vector<std::string> words =
        absl::StrSplit(entry.filename().string(), absl::ByAnyChar("-@"));
    double cell = 0;
    if (words.size() >= 2 && absl::SimpleAtod(words[1], &cell) && std::isnormal(cell) &&
        entry.filename() == FolderNameOf(map, cell))
      folders.push_back(LiveFolder(store, map, cell, ScaleOf(map)));
  }
  std::ranges::sort(folders, {}, &LiveFolder::cell);
  return folders;
}

fs::path LiveFolder::FolderOf(const BlockId& block) const {
  return folder_ / absl::StrFormat("%d_%d", block.first, block.second);
}

std::string LiveFolder::PeriodAt(uint32_t unix_s, uint64_t writer) {
  return absl::StrFormat("%010d-%016x.sums", unix_s - unix_s % kPeriodS, writer);
}

absl::StatusOr<std::vector<BlockId>> LiveFolder::Blocks() const {
  TERRAFIX_ASSIGN_OR_RETURN(const auto folders, EntriesOf(folder_));
  std::vector<BlockId> blocks;
  for (const fs::path& folder : folders) {
    const std::pair<std::string, std::string> words =
        absl::StrSplit(folder.filename().string(), '_');
    BlockId block;
    if (absl::SimpleAtoi(words.first, &block.first) &&
        absl::SimpleAtoi(words.second, &block.second))
      blocks.push_back(block);
  }
  return blocks;
}

absl::StatusOr<LiveCells> LiveFolder::ReadPeriod(const BlockId& block,
                                                 const std::string& period) const {
  return ReadSumsFile(FolderOf(block) / period, CellsOfBlock(block));
}

absl::StatusOr<LiveCells> LiveFolder::Read(const CellBox& box,
                                           std::vector<absl::Status>& errors) const {
  LiveCells merged(box);
  std::vector<BlockId> blocks;
  ForEachCell(box.Coarsened(kBlockCells), [&](int x, int y) { blocks.emplace_back(x, y); });
  for (const BlockId& block : blocks) {
    TERRAFIX_ASSIGN_OR_RETURN(const auto files, EntriesOf(FolderOf(block)));
    for (const fs::path& file : files) {
      const absl::StatusOr<LiveCells> period = ReadPeriod(block, file.filename());
      if (absl::IsResourceExhausted(period.status())) return period.status();
      if (!period.ok()) {
        if (!absl::IsNotFound(period.status())) errors.push_back(period.status());
        continue;
      }
      ForEachCell(box.Intersection(period->sums.box()), [&](int x, int y) {
        MergePeriod(period->sums(x, y), static_cast<float>(cell_m_), merged.sums(x, y));
      });
      ForEachCell(merged.overhead.box().Intersection(period->overhead.box()),
                  [&](int x, int y) { merged.overhead(x, y).TakeLater(period->overhead(x, y)); });
    }
  }
  return merged;
}

absl::Status LiveFolder::WritePeriod(const BlockId& block, const std::string& period,
                                     const LiveCells& cells, const fs::path& scratch) const {
  std::error_code error;
  // One level at a time, which cannot bring back a store that has gone.
  for (const fs::path& folder : {folder_, FolderOf(block)}) {
    fs::create_directory(folder, error);
    if (error) return FileError("make", folder, error.value());
  }
  const fs::path draft = scratch / period;
  const fs::path file = FolderOf(block) / period;
  const bool is_new = !fs::exists(file, error);
  fs::remove(draft, error);
  TERRAFIX_RETURN_IF_ERROR(WriteSumsFile(draft, cells));
  fs::rename(draft, file, error);
  if (error) return FileError("move", draft, error.value());
  if (is_new) RemoveExpired(file, CellsOfBlock(block));
  return absl::OkStatus();
}

}  // namespace terrafix

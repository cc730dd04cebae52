#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <string>
#include <vector>

#include "geodata/store/store.h"
#include "methods/fusion/sums_file.h"

namespace terrafix {

// The files of one map's live layer in cells of one size: for each block, the sums of each hour and
// each writer. Writers never touch each other's files, so replicas need no lock. docs/elevation.md
// has the format.
class LiveFolder {
 public:
  // That which fixes on this one of the map's layers feed.
  LiveFolder(const MapStore& store, const Map& map, size_t layer = 0);
  // All that have been fed, the finest first.
  static absl::StatusOr<std::vector<LiveFolder>> AllOf(const MapStore& store, const Map& map);

  double cell() const { return cell_; }      // in map units
  double cell_m() const { return cell_m_; }  // on the ground

  // Blocks that may have sums.
  absl::StatusOr<std::vector<BlockId>> Blocks() const;

  // Merges all periods. A damaged file is passed over, and its error is added to `errors`.
  absl::StatusOr<LiveCells> Read(const CellBox& box, std::vector<absl::Status>& errors) const;

  // The name of the period that a writer begins at this time.
  static std::string PeriodAt(uint32_t unix_s, uint64_t writer);
  // NOT_FOUND if it has not been written.
  absl::StatusOr<LiveCells> ReadPeriod(const BlockId& block, const std::string& period) const;
  // Replaces the period's sums at one stroke, by way of a draft in `scratch`, and deletes the
  // block's expired periods.
  absl::Status WritePeriod(const BlockId& block, const std::string& period, const LiveCells& cells,
                           const std::filesystem::path& scratch) const;

 private:
  LiveFolder(const MapStore& store, const Map& map, double cell, double scale);

  std::filesystem::path FolderOf(const BlockId& block) const;

  double cell_m_;
  double cell_;
  std::filesystem::path folder_;
};

}  // namespace terrafix

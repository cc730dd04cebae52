#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

#include "engine/geometry/grid.h"
#include "methods/fusion/overhead.h"

namespace terrafix {

// What has been seen of some cells, and of the columns over them.
struct LiveCells {
  Grid<LookSums> sums;
  Grid<Overhead> overhead;

  explicit LiveCells(const CellBox& box)
      : sums(box, {}), overhead(box.Coarsened(Overhead::kColumnCells), {}) {}
};

// The file must not exist yet. It is on the disk when this returns.
absl::Status WriteSumsFile(const std::filesystem::path& path, const LiveCells& cells);

// DATA_LOSS for a damaged file, and FAILED_PRECONDITION for one of a newer format.
absl::StatusOr<LiveCells> ReadSumsFile(const std::filesystem::path& path, const CellBox& box);

}  // namespace terrafix

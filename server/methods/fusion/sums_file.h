#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

#include "engine/geometry/grid.h"
#include "methods/fusion/look_sums.h"

namespace terrafix {

// The file must not exist yet. It is on the disk when this returns.
absl::Status WriteSumsFile(const std::filesystem::path& path, const Grid<LookSums>& sums);

// DATA_LOSS for a damaged file, and FAILED_PRECONDITION for one of a newer format.
absl::StatusOr<Grid<LookSums>> ReadSumsFile(const std::filesystem::path& path, const CellBox& box);

}  // namespace terrafix

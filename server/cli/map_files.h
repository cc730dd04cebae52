#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace terrafix {

// The files to upload for the ones that a user named. A raster brings its sidecar files. A folder
// stands for its point files, or for all its files if it has none.
absl::StatusOr<std::vector<std::filesystem::path>> GatherMapFiles(
    std::span<const std::string> named);

}  // namespace terrafix

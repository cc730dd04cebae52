#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <span>
#include <vector>

namespace terrafix {

// Whether the name is that of a file that only describes another, such as a .prj or a .tfw.
bool IsSidecar(const std::filesystem::path& path);

// The sidecars that lie beside a file, and are not empty.
std::vector<std::filesystem::path> SidecarsOf(const std::filesystem::path& path);

// The files that make up a map, each once: those named, the surveys or rasters directly inside the
// folders named, and the sidecars of the rasters. No two have the same file name.
absl::StatusOr<std::vector<std::filesystem::path>> ExpandMapFiles(
    std::span<const std::filesystem::path> arguments);

}  // namespace terrafix

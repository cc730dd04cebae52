#pragma once

#include <absl/status/status.h>

#include <filesystem>

#include "geometry/scan.h"

namespace terrafix {

// Writes binary floats x, y and z, and `time` if the scan has times.
absl::Status WritePly(const std::filesystem::path& path, const Scan& scan);

}  // namespace terrafix

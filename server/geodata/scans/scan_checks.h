#pragma once

#include <absl/status/status.h>

#include <filesystem>

#include "engine/geometry/scan.h"

namespace terrafix {

// Refuses a scan whose ranges can only mean map coordinates or millimetres.
absl::Status CheckSensorFrameInMetres(const std::filesystem::path& path, const Cloud& points);

}  // namespace terrafix

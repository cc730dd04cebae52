#pragma once

#include <absl/status/statusor.h>

#include <filesystem>

#include "geodata/crs/crs.h"

namespace terrafix {

// What the .prj beside a file says. It is empty if there is none.
absl::StatusOr<StatedCrs> ReadPrjBeside(const std::filesystem::path& path);

}  // namespace terrafix

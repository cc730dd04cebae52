#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <cstdint>
#include <filesystem>

#include "engine/geometry/grid.h"

namespace terrafix {

// Red, green and blue, with the top row first.
using Photo = Grid<std::array<uint8_t, 3>>;

// Reads a PNG, JPEG or TIFF with 8 bits of grey or of each colour.
absl::StatusOr<Photo> ReadPhoto(const std::filesystem::path& path);

}  // namespace terrafix

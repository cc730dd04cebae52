#pragma once

#include <absl/status/status.h>

#include <array>
#include <cstdint>
#include <filesystem>
#include <span>

#include "engine/geometry/scan.h"

namespace terrafix {

// Writes binary floats x, y and z, and `time` if the scan has times.
absl::Status WritePly(const std::filesystem::path& path, const Scan& scan);

struct ColouredPoint {
  Eigen::Vector3f position_m;
  std::array<uint8_t, 3> rgb;
};

// Writes binary floats x, y and z, and bytes red, green and blue.
absl::Status WritePly(const std::filesystem::path& path, std::span<const ColouredPoint> points);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <array>
#include <filesystem>
#include <vector>

namespace terrafix {

// One sample, about and along the body's axes.
struct ImuRow {
  double stamp_s = 0;
  std::array<double, 3> gyro_rad_per_s = {};
  std::array<double, 3> accel_m_per_s2 = {};
};

// Reads a table of at least two samples, and sorts them by time. Stamps in ms, us or ns since 1970
// become seconds. Columns that it does not know are passed over.
absl::StatusOr<std::vector<ImuRow>> ReadImuFile(const std::filesystem::path& path);

}  // namespace terrafix

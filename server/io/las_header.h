#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Core>
#include <cstdint>

#include "io/input_file.h"
#include "io/point_reader.h"

namespace terrafix {

struct LasHeader {
  PointFileHeader summary;
  int point_format = 0;
  size_t point_bytes = 0;
  uint64_t points_offset = 0;
  Eigen::Vector3d scale;
  Eigen::Vector3d offset;
};

// Also reads the CRS, and checks that the file holds the points that it claims.
absl::StatusOr<LasHeader> ReadLasHeader(const InputFile& file);

}  // namespace terrafix

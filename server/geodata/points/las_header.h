#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Core>
#include <cstdint>

#include "base/file.h"
#include "geodata/points/point_reader.h"

namespace terrafix {

struct LasHeader {
  PointFileHeader summary;
  int point_format = 0;
  size_t point_bytes = 0;
  uint64_t points_offset = 0;
  Eigen::Vector3d scale;
  Eigen::Vector3d offset;
  bool is_compressed = false;
  std::string laszip_record;
};

// Also reads the CRS, and checks that a file that is not compressed holds the points it claims.
absl::StatusOr<LasHeader> ReadLasHeader(const File& file, const StatedCrs& crs_override);

}  // namespace terrafix

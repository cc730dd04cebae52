#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "geodata/files/line_reader.h"
#include "geodata/points/scalar.h"

namespace terrafix {

struct PcdField {
  std::string name;  // as ColumnName gives it; "_" is padding
  Scalar type;
  uint32_t count = 1;
};

enum class PcdEncoding { kAscii, kBinary, kCompressed };

struct PcdHeader {
  PcdEncoding encoding = PcdEncoding::kAscii;
  std::vector<PcdField> fields;
  uint64_t points = 0;
};

// Leaves `lines` just after the DATA line.
absl::StatusOr<PcdHeader> ReadPcdHeader(LineReader& lines);

}  // namespace terrafix

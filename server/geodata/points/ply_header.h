#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "geodata/files/line_reader.h"
#include "geodata/points/scalar.h"

namespace terrafix {

struct PlyProperty {
  std::string name;  // in lower case
  Scalar type;
  std::optional<Scalar> list_length_type;
};

struct PlyElement {
  std::string name;
  uint64_t count = 0;
  std::vector<PlyProperty> properties;

  bool has_lists() const;
  // The bytes that the first `properties` of a binary record take, if none of them is a list.
  size_t OffsetOf(size_t property) const;
};

enum class PlyEncoding { kAscii, kLittleEndian, kBigEndian };

struct PlyHeader {
  PlyEncoding encoding = PlyEncoding::kAscii;
  std::vector<PlyElement> elements;
};

// Leaves `lines` just after end_header.
absl::StatusOr<PlyHeader> ReadPlyHeader(LineReader& lines);

}  // namespace terrafix

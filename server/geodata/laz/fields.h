#pragma once

#include <bit>
#include <cstring>
#include <sstream>
#include <string_view>

#include "geodata/laz/laz.h"

namespace terrafix::laz {

static_assert(std::endian::native == std::endian::little, "Fields are read as they lie in memory");

template <typename T>
T FieldAt(std::string_view bytes, size_t offset) {
  T value;
  std::memcpy(&value, bytes.data() + offset, sizeof(T));
  return value;
}

// Nothing if the file does not hold it.
template <typename T>
std::optional<T> ReadField(const File& file, uint64_t offset) {
  std::array<char, sizeof(T)> bytes;
  if (offset > file.bytes || !file.read(offset, bytes)) return std::nullopt;
  return std::bit_cast<T>(bytes);
}

template <typename... Parts>
Error ErrorOf(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return {text.str()};
}

}  // namespace terrafix::laz

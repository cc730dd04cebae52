#pragma once

#include <bit>
#include <cstring>
#include <string>

namespace terrafix {

static_assert(std::endian::native == std::endian::little, "Files are read as they lie in memory");

template <typename T>
T LoadLittleEndian(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

template <typename T>
void StoreLittleEndian(T value, char* bytes) {
  std::memcpy(bytes, &value, sizeof(T));
}

template <typename T>
void AppendLittleEndian(T value, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(T));
}

}  // namespace terrafix

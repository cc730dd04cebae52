#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <type_traits>

#include "geodata/files/bytes.h"

namespace terrafix {

// A type of number in a binary record.
struct Scalar {
  size_t bytes;
  bool is_float;  // of 32 bits
  // Reads little-endian values that lie `stride` bytes apart to every `step`-th double.
  void (*decode)(const char* from, size_t stride, size_t count, double* to, size_t step);
};

template <typename T>
inline constexpr Scalar kScalar = {
    sizeof(T), std::is_same_v<T, float>,
    [](const char* from, size_t stride, size_t count, double* to, size_t step) {
      for (size_t i = 0; i < count; ++i) {
        to[i * step] = static_cast<double>(LoadLittleEndian<T>(from + i * stride));
      }
    }};

// By any of PLY's names, such as "float32", "double" or "uint8".
std::optional<Scalar> ScalarNamed(std::string_view name);

}  // namespace terrafix

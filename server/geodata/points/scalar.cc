#include "geodata/points/scalar.h"

#include <cstdint>

namespace terrafix {

std::optional<Scalar> ScalarNamed(std::string_view name) {
  if (name == "float" || name == "float32") return kScalar<float>;
  if (name == "double" || name == "float64") return kScalar<double>;
  if (name == "char" || name == "int8") return kScalar<int8_t>;
  if (name == "uchar" || name == "uint8") return kScalar<uint8_t>;
  if (name == "short" || name == "int16") return kScalar<int16_t>;
  if (name == "ushort" || name == "uint16") return kScalar<uint16_t>;
  if (name == "int" || name == "int32") return kScalar<int32_t>;
  if (name == "uint" || name == "uint32") return kScalar<uint32_t>;
  if (name == "int64") return kScalar<int64_t>;
  if (name == "uint64") return kScalar<uint64_t>;
  return std::nullopt;
}

}  // namespace terrafix

#pragma once

#include <array>
#include <cstdint>

#include "geodata/laz/models.h"

namespace terrafix::laz {

// Follows up to four interleaved sequences of GPS times, each as the bits of a double that grow by
// multiples of a step.
class TimeModel {
 public:
  // Pointwise chunks have a symbol for an unchanged time. Layered ones say that elsewhere.
  TimeModel(double first_time_s, bool codes_unchanged);

  double Decode(RangeDecoder& stream);

 private:
  struct Sequence {
    uint64_t bits = 0;
    uint32_t step = 0;
    int misses = 0;  // steps in a row that were far from every multiple
  };

  // Each returns how many sequences to move on by before trying again, or 0 when the time is known.
  uint32_t DecodeWithoutStep(RangeDecoder& stream);
  uint32_t DecodeWithStep(RangeDecoder& stream);
  uint32_t DecodeJump(RangeDecoder& stream, uint32_t jump);
  void DecodeMultiple(RangeDecoder& stream, int multiple);

  uint32_t unchanged_symbols_;
  SymbolModel without_step_;
  SymbolModel with_step_;
  ResidualModel residuals_;
  std::array<Sequence, 4> sequences_;
  size_t current_ = 0;
  size_t newest_ = 0;
};

}  // namespace terrafix::laz

// Models learn how often each value comes. Their arithmetic is part of the format: it has to repeat
// the encoder's to the last bit.

#pragma once

#include <cstdint>
#include <vector>

#include "geodata/laz/range_decoder.h"

namespace terrafix::laz {

class BitModel {
 public:
  bool Decode(RangeDecoder& stream);

 private:
  static constexpr int kShareBits = 13;

  void Learn();

  uint32_t zeros_ = 1;
  uint32_t total_ = 2;
  uint32_t zero_share_ = 1 << (kShareBits - 1);
  uint32_t period_ = 4;
  uint32_t until_learning_ = 4;
};

// For the numbers below `symbols`. Most models are never used, so tables are made on first use.
class SymbolModel {
 public:
  explicit SymbolModel(uint32_t symbols) : symbols_(symbols) {}

  uint32_t Decode(RangeDecoder& stream);

 private:
  static constexpr int kShareBits = 15;

  struct Entry {
    uint16_t start = 0;  // of its share of the interval
    uint16_t count = 1;
  };

  void Start();
  void Learn();

  uint32_t symbols_;
  uint32_t total_ = 0;
  uint32_t period_ = 0;
  uint32_t until_learning_ = 0;
  std::vector<Entry> entries_;  // with one more, which starts at the interval's end
  // The symbol at the start of each of some equal slices of the interval, to shorten the search.
  std::vector<uint16_t> first_in_slice_;
  int slice_bits_ = 0;
};

// One model for each context.
inline std::vector<SymbolModel> SymbolModels(size_t contexts, uint32_t symbols) {
  return {contexts, SymbolModel(symbols)};
}

// For the difference of an integer from its prediction: first its length in bits, then its value.
class ResidualModel {
 public:
  ResidualModel(int bits, int contexts);

  // Unsigned, because sums with it wrap around.
  uint32_t Decode(RangeDecoder& stream, int context = 0);

  // The length of the last residual, from which other fields take their context.
  int last_length() const { return last_length_; }

 private:
  std::vector<SymbolModel> lengths_;
  BitModel shortest_;
  std::vector<SymbolModel> high_bits_;  // by length, from 1
  int last_length_ = 0;
};

}  // namespace terrafix::laz

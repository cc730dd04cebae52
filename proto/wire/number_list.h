// A list of unsigned numbers, coded in few bits when most of them have about the same width. The
// width of a number is the count of its binary digits, and 0 for zero.
//
//   offset   type     meaning
//   0        u8       k, at most 2
//   1        u8       m, at most 55
//   2        u8 x m   the widths that occur, each at most 54. A width's place here is its rank.
//   2 + m    bits     the numbers, from the lowest bit of each byte up; then zeros to fill a byte
//
// Each number is the Rice code of its width's rank: (rank >> k) zeros, a one, and the lowest k bits
// of the rank. Its own digits follow, lowest first, without the leading one.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace terrafix::wire {

inline constexpr int kMaxNumberWidth = 54;
inline constexpr int kMaxRiceBits = 2;

// A list with the code that suits it, whose size is known before it is written.
class NumberList {
 public:
  // No number is wider than kMaxNumberWidth.
  explicit NumberList(std::vector<uint64_t> numbers);

  size_t bytes() const { return 2 + widths_.size() + (bits_ + 7) / 8; }
  void AppendTo(std::string& bytes) const;

 private:
  std::vector<uint64_t> numbers_;
  std::vector<uint8_t> widths_;  // the commonest first
  int rice_bits_ = 0;
  size_t bits_ = 0;
};

// Takes any bytes at all, and gives some numbers for them.
class NumberReader {
 public:
  explicit NumberReader(std::string_view bytes);

  // The caller keeps the position, so that it can stay in a register.
  uint64_t start() const { return start_; }

  uint64_t Next(uint64_t& position) const {
    const uint64_t window = BitsAt(position);
    const int zeros = std::countr_zero(window | uint64_t{1} << (kMaxNumberWidth + 1));
    const Width& width = widths_[zeros << rice_bits_ | (window >> zeros >> 1 & rice_mask_)];
    const uint64_t first_digit = position + zeros + 1 + rice_bits_;
    position = first_digit + width.digits;
    return (BitsAt(first_digit) & width.digit_mask) | width.leading_one;
  }

  // Whether the numbers before this position are all of a well-formed list.
  bool IsEnd(uint64_t position) const { return (position + 7) / 8 == size_; }

 private:
  // A fault leads to here.
  static constexpr uint64_t kPastAnyEnd = uint64_t{1} << 40;

  struct Width {
    uint64_t leading_one = 0;
    uint64_t digit_mask = 0;
    uint64_t digits = kPastAnyEnd;
  };

  // At least 57 of them.
  uint64_t BitsAt(uint64_t position) const {
    uint64_t word = 0;
    std::memcpy(&word, padded_.data() + std::min(position / 8, size_), sizeof(word));
    return word >> (position % 8);
  }

  std::string padded_;  // with a word of zeros
  uint64_t size_;
  uint64_t start_ = kPastAnyEnd;                                          // in bits
  std::array<Width, (kMaxNumberWidth + 2) << kMaxRiceBits> widths_ = {};  // by rank
  int rice_bits_ = 0;
  uint64_t rice_mask_ = 0;
};

}  // namespace terrafix::wire

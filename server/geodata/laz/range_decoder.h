#pragma once

#include <cstdint>
#include <vector>

#include "geodata/laz/laz.h"

namespace terrafix::laz {

// An arithmetic decoder over a stretch of the file. The models say how to split its interval.
class RangeDecoder {
 public:
  // `read` must outlive it.
  RangeDecoder(const ReadBytes& read, uint64_t offset, uint64_t bytes);

  // The code lies `position` into an interval of this width, which is at least 2^24.
  uint32_t position() const { return position_; }
  uint32_t width() const { return width_; }

  // Keeps the part of the interval that holds the code.
  void Narrow(uint32_t start, uint32_t width) {
    position_ -= start;
    for (width_ = width; width_ < kLeastWidth; width_ <<= 8)
      position_ = position_ << 8 | NextByte();
  }

  // 1 to 32 bits that were stored without a model.
  uint32_t RawBits(int count);

  bool is_empty() const { return is_empty_; }
  // After damage it goes on giving numbers, which mean nothing.
  bool is_damaged() const { return is_damaged_; }
  void MarkDamaged() { is_damaged_ = true; }
  // Encoders pad a stream so that its last symbol takes its last byte.
  bool is_used_up() const { return next_ == buffer_.size() && unread_bytes_ == 0; }

 private:
  static constexpr uint32_t kLeastWidth = 1 << 24;

  uint8_t NextByte() { return next_ < buffer_.size() || Refill() ? buffer_[next_++] : 0; }
  bool Refill();

  const ReadBytes& read_;
  uint64_t offset_;
  uint64_t unread_bytes_;
  std::vector<char> buffer_;
  size_t next_ = 0;
  uint32_t position_ = 0;
  uint32_t width_ = UINT32_MAX;
  bool is_empty_;
  bool is_damaged_ = false;
};

}  // namespace terrafix::laz

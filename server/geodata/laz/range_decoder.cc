#include "geodata/laz/range_decoder.h"

#include <algorithm>

namespace terrafix::laz {

RangeDecoder::RangeDecoder(const ReadBytes& read, uint64_t offset, uint64_t bytes)
    : read_(read), offset_(offset), unread_bytes_(bytes), is_empty_(bytes == 0) {
  if (is_empty_) return;
  for (size_t i = 0; i < sizeof(position_); ++i) position_ = position_ << 8 | NextByte();
}

uint32_t RangeDecoder::RawBits(int count) {
  // The format splits longer numbers, low half first, to keep the interval wide.
  constexpr int kMostAtOnce = 19;
  constexpr int kLowBits = 16;
  if (count > kMostAtOnce) {
    const uint32_t low = RawBits(kLowBits);
    return RawBits(count - kLowBits) << kLowBits | low;
  }
  const uint32_t step = width_ >> count;
  const uint32_t bits = position_ / step;
  if (bits >> count != 0) MarkDamaged();
  Narrow(bits * step, step);
  return bits;
}

bool RangeDecoder::Refill() {
  // Large enough that the calls to read cost nothing beside the decoding.
  constexpr uint64_t kBufferBytes = 32 << 10;
  buffer_.resize(std::min(kBufferBytes, unread_bytes_));
  next_ = 0;
  if (buffer_.empty() || !read_(offset_, buffer_)) {
    buffer_.clear();
    unread_bytes_ = 0;
    MarkDamaged();
    return false;
  }
  offset_ += buffer_.size();
  unread_bytes_ -= buffer_.size();
  return true;
}

}  // namespace terrafix::laz

#include "geodata/laz/models.h"

#include <algorithm>
#include <bit>

namespace terrafix::laz {
namespace {

// A residual's lower bits are as good as random, and are stored raw.
constexpr int kModelledBits = 8;

// Turns a count out of `total` into a share of 2^bits, with the format's rounding.
class ShareScale {
 public:
  ShareScale(uint32_t total, int bits) : factor_((1U << 31) / total), shift_(31 - bits) {}
  uint32_t operator()(uint32_t count) const { return count * factor_ >> shift_; }

 private:
  uint32_t factor_;
  int shift_;
};

// A model learns often at first, and then more and more seldom.
uint32_t NextPeriod(uint32_t period, uint32_t longest) { return std::min(period * 5 / 4, longest); }

}  // namespace

bool BitModel::Decode(RangeDecoder& stream) {
  const uint32_t split = zero_share_ * (stream.width() >> kShareBits);
  const bool bit = stream.position() >= split;
  if (bit) {
    stream.Narrow(split, stream.width() - split);
  } else {
    stream.Narrow(0, split);
    ++zeros_;
  }
  if (--until_learning_ == 0) Learn();
  return bit;
}

void BitModel::Learn() {
  constexpr uint32_t kLongestPeriod = 64;
  total_ += period_;
  if (total_ > 1U << kShareBits) {
    zeros_ = (zeros_ + 1) / 2;
    total_ = std::max((total_ + 1) / 2, zeros_ + 1);
  }
  zero_share_ = ShareScale(total_, kShareBits)(zeros_);
  until_learning_ = period_ = NextPeriod(period_, kLongestPeriod);
}

uint32_t SymbolModel::Decode(RangeDecoder& stream) {
  if (entries_.empty()) Start();
  const uint32_t unit = stream.width() >> kShareBits;
  // The last symbol also owns what the rounding of the unit leaves over.
  const uint32_t share = std::min(stream.position() / unit, (1U << kShareBits) - 1);
  uint32_t symbol = first_in_slice_[share >> slice_bits_];
  while (entries_[symbol + 1].start <= share) ++symbol;
  const uint32_t start = entries_[symbol].start * unit;
  const uint32_t end = symbol + 1 == symbols_ ? stream.width() : entries_[symbol + 1].start * unit;
  stream.Narrow(start, end - start);
  ++entries_[symbol].count;
  if (--until_learning_ == 0) Learn();
  return symbol;
}

void SymbolModel::Start() {
  entries_.resize(symbols_ + 1);
  entries_.back() = {.start = 1U << kShareBits, .count = 0};
  first_in_slice_.resize(std::bit_ceil(symbols_));
  slice_bits_ = kShareBits - std::countr_zero(first_in_slice_.size());
  period_ = symbols_;
  Learn();
  until_learning_ = period_ = (symbols_ + 6) / 2;
}

void SymbolModel::Learn() {
  total_ += period_;
  if (total_ > 1U << kShareBits) {
    total_ = 0;
    for (Entry& entry : entries_) {
      entry.count = (entry.count + 1) / 2;
      total_ += entry.count;
    }
  }
  const ShareScale share_of(total_, kShareBits);
  uint32_t below = 0;
  for (uint32_t symbol = 0; symbol < symbols_; ++symbol) {
    entries_[symbol].start = share_of(below);
    below += entries_[symbol].count;
  }
  uint32_t symbol = 0;
  for (uint32_t slice = 0; slice < first_in_slice_.size(); ++slice) {
    while (entries_[symbol + 1].start <= slice << slice_bits_) ++symbol;
    first_in_slice_[slice] = symbol;
  }
  until_learning_ = period_ = NextPeriod(period_, (symbols_ + 6) * 8);
}

ResidualModel::ResidualModel(int bits, int contexts) : lengths_(SymbolModels(contexts, bits + 1)) {
  high_bits_.reserve(bits);
  for (int length = 1; length <= bits; ++length) {
    high_bits_.emplace_back(1U << std::min(length, kModelledBits));
  }
}

uint32_t ResidualModel::Decode(RangeDecoder& stream, int context) {
  const int length = last_length_ = static_cast<int>(lengths_[context].Decode(stream));
  if (length == 0) return shortest_.Decode(stream) ? 1 : 0;
  if (length == 32) return 1U << 31;
  uint32_t code = high_bits_[length - 1].Decode(stream);
  if (const int raw = length - kModelledBits; raw > 0) code = code << raw | stream.RawBits(raw);
  // The upper half of the codes stands for 2^(length-1) + 1 and up, the lower for 1 - 2^length on.
  return code >> (length - 1) != 0 ? code + 1 : code + 1 - (1U << length);
}

}  // namespace terrafix::laz

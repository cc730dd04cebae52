#include "wire/number_list.h"

#include <functional>
#include <utility>

namespace terrafix::wire {
namespace {

constexpr size_t kWidths = kMaxNumberWidth + 1;

// As std::bit_width, whose instruction is slow on some processors. Without its second digit, a
// number cannot round up to the next power of two.
int WidthOf(uint64_t number) {
  const auto odd = static_cast<int64_t>((2 * number + 1) & ~number);
  return static_cast<int>(std::bit_cast<uint64_t>(static_cast<double>(odd)) >> 52) - 1023;
}

int DigitsOf(int width) { return std::max(width - 1, 0); }

// It stores whole words, so it needs one to spare past the end.
class BitWriter {
 public:
  static constexpr int kMostAtOnce = 56;

  explicit BitWriter(char* out) : out_(out) {}

  void Put(uint64_t bits, int count) {
    pending_ |= bits << pending_count_;
    std::memcpy(out_, &pending_, sizeof(pending_));
    pending_count_ += count;
    out_ += pending_count_ / 8;
    pending_ >>= pending_count_ & ~7U;
    pending_count_ %= 8;
  }

 private:
  char* out_;
  uint64_t pending_ = 0;
  unsigned pending_count_ = 0;
};

}  // namespace

NumberList::NumberList(std::vector<uint64_t> numbers) : numbers_(std::move(numbers)) {
  std::array<size_t, kWidths> counts = {};
  for (const uint64_t number : numbers_) ++counts[WidthOf(number)];
  for (size_t width = 0; width < kWidths; ++width) {
    if (counts[width] > 0) widths_.push_back(width);
  }
  std::ranges::stable_sort(widths_, std::greater(), [&](uint8_t width) { return counts[width]; });

  std::array<size_t, kMaxRiceBits + 1> bits = {};
  for (size_t k = 0; k < bits.size(); ++k) {
    for (size_t rank = 0; rank < widths_.size(); ++rank)
      bits[k] += counts[widths_[rank]] * ((rank >> k) + 1 + k + DigitsOf(widths_[rank]));
  }
  rice_bits_ = static_cast<int>(std::ranges::min_element(bits) - bits.begin());
  bits_ = bits[rice_bits_];
}

void NumberList::AppendTo(std::string& bytes) const {
  struct Code {
    uint64_t rank_bits = 0;
    uint64_t digit_mask = 0;
    int rank_length = 0;
    int length = 0;
  };
  std::array<Code, kWidths> codes;
  for (size_t rank = 0; rank < widths_.size(); ++rank) {
    const auto zeros = static_cast<int>(rank >> rice_bits_);
    const int digits = DigitsOf(widths_[rank]);
    codes[widths_[rank]] = {.rank_bits = (2 * (rank % (1U << rice_bits_)) + 1) << zeros,
                            .digit_mask = (uint64_t{1} << digits) - 1,
                            .rank_length = zeros + 1 + rice_bits_,
                            .length = zeros + 1 + rice_bits_ + digits};
  }

  const size_t end = bytes.size() + this->bytes();
  bytes += {static_cast<char>(rice_bits_), static_cast<char>(widths_.size())};
  bytes.append(widths_.begin(), widths_.end());
  const size_t start = bytes.size();
  bytes.resize(end + sizeof(uint64_t));
  BitWriter writer(&bytes[start]);
  for (const uint64_t number : numbers_) {
    const Code& code = codes[WidthOf(number)];
    const uint64_t digits = number & code.digit_mask;
    if (code.length <= BitWriter::kMostAtOnce) [[likely]] {
      writer.Put(code.rank_bits | digits << code.rank_length, code.length);
    } else {
      writer.Put(code.rank_bits, code.rank_length);
      writer.Put(digits, code.length - code.rank_length);
    }
  }
  bytes.resize(end);
}

NumberReader::NumberReader(std::string_view bytes)
    : padded_(bytes.size() + sizeof(uint64_t), '\0'), size_(bytes.size()) {
  std::ranges::copy(bytes, padded_.begin());
  const auto byte = [this](size_t offset) { return static_cast<uint8_t>(padded_[offset]); };
  const size_t ranks = byte(1);
  if (byte(0) > kMaxRiceBits || ranks > kWidths || 2 + ranks > size_) return;
  for (size_t rank = 0; rank < ranks; ++rank) {
    const uint8_t width = byte(2 + rank);
    if (width > kMaxNumberWidth) return;
    const uint64_t leading_one = uint64_t{1} << width >> 1;
    widths_[rank] = {leading_one, width > 0 ? leading_one - 1 : 0,
                     static_cast<uint64_t>(DigitsOf(width))};
  }
  rice_bits_ = byte(0);
  rice_mask_ = (1U << rice_bits_) - 1;
  start_ = 8 * (2 + ranks);
}

}  // namespace terrafix::wire

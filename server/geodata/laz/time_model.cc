#include "geodata/laz/time_model.h"

#include <bit>

namespace terrafix::laz {
namespace {

// With a step, the symbols are the multiples 0 to 500, then -1 to -10, "unchanged", and the jumps.
// Without one they are "unchanged", a first step, and the jumps.
constexpr int kHighestMultiple = 500;
constexpr int kLowestMultiple = -10;
constexpr uint32_t kMultipleSymbols = kHighestMultiple - kLowestMultiple + 1;
// To a new sequence, or to one of the three others.
constexpr uint32_t kJumpSymbols = 4;

enum TimeContext {
  kFirstStep,
  kSameStep,
  kFewSteps,
  kManySteps,
  kMostSteps,
  kStepsBack,
  kMostStepsBack,
  kPartOfAStep,
  kHighHalf,
  kTimeContexts
};

TimeContext ContextOfMultiple(int multiple) {
  constexpr int kMany = 10;
  if (multiple == kLowestMultiple) return kMostStepsBack;
  if (multiple < 0) return kStepsBack;
  if (multiple == 0) return kPartOfAStep;
  if (multiple == 1) return kSameStep;
  if (multiple == kHighestMultiple) return kMostSteps;
  return multiple < kMany ? kFewSteps : kManySteps;
}

uint64_t SignExtended(uint32_t step) { return static_cast<int64_t>(static_cast<int32_t>(step)); }

}  // namespace

TimeModel::TimeModel(double first_time_s, bool codes_unchanged)
    : unchanged_symbols_(codes_unchanged ? 1 : 0),
      without_step_(unchanged_symbols_ + 1 + kJumpSymbols),
      with_step_(kMultipleSymbols + unchanged_symbols_ + kJumpSymbols),
      residuals_(32, kTimeContexts) {
  sequences_[0].bits = std::bit_cast<uint64_t>(first_time_s);
}

double TimeModel::Decode(RangeDecoder& stream) {
  // An encoder moves straight to the right sequence, so only damage can keep moving.
  for (size_t attempt = 0; attempt < sequences_.size(); ++attempt) {
    const uint32_t move =
        sequences_[current_].step == 0 ? DecodeWithoutStep(stream) : DecodeWithStep(stream);
    if (move == 0) return std::bit_cast<double>(sequences_[current_].bits);
    current_ = (current_ + move) % sequences_.size();
  }
  stream.MarkDamaged();
  return 0;
}

uint32_t TimeModel::DecodeWithoutStep(RangeDecoder& stream) {
  const uint32_t symbol = without_step_.Decode(stream);
  if (symbol > unchanged_symbols_) return DecodeJump(stream, symbol - unchanged_symbols_ - 1);
  if (symbol == unchanged_symbols_) {
    const uint32_t step = residuals_.Decode(stream, kFirstStep);
    sequences_[current_] = {sequences_[current_].bits + SignExtended(step), step};
  }
  return 0;
}

uint32_t TimeModel::DecodeWithStep(RangeDecoder& stream) {
  const uint32_t symbol = with_step_.Decode(stream);
  const uint32_t first_jump = kMultipleSymbols + unchanged_symbols_;
  if (symbol >= first_jump) return DecodeJump(stream, symbol - first_jump);
  if (symbol < kMultipleSymbols) {
    const auto number = static_cast<int>(symbol);
    DecodeMultiple(stream, number <= kHighestMultiple ? number : kHighestMultiple - number);
  }
  return 0;
}

uint32_t TimeModel::DecodeJump(RangeDecoder& stream, uint32_t jump) {
  if (jump != 0) return jump;
  const uint32_t high = (sequences_[current_].bits >> 32) + residuals_.Decode(stream, kHighHalf);
  current_ = newest_ = (newest_ + 1) % sequences_.size();
  sequences_[current_] = {uint64_t{high} << 32 | stream.RawBits(32)};
  return 0;
}

void TimeModel::DecodeMultiple(RangeDecoder& stream, int multiple) {
  constexpr int kMissesForNewStep = 4;
  Sequence& sequence = sequences_[current_];
  const uint32_t step =
      multiple * sequence.step + residuals_.Decode(stream, ContextOfMultiple(multiple));
  sequence.bits += SignExtended(step);
  if (multiple == 1) sequence.misses = 0;
  const bool is_miss = multiple == 0 || multiple == kHighestMultiple || multiple == kLowestMultiple;
  if (is_miss && ++sequence.misses == kMissesForNewStep) sequence = {sequence.bits, step};
}

}  // namespace terrafix::laz

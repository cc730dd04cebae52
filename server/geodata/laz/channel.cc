#include "geodata/laz/channel.h"

#include <string_view>

namespace terrafix::laz {
namespace {

// Bits of Changes::fields. The others concern layers that are passed over.
constexpr uint32_t kNumberUp = 1 << 0;
constexpr uint32_t kNumberDown = 1 << 1;
constexpr uint32_t kNewCount = 1 << 2;
constexpr uint32_t kNewTime = 1 << 4;
constexpr uint32_t kNewChannel = 1 << 6;

constexpr uint32_t kReturnNumbers = 16;

// Which returns share a history of steps: a row for each count, and a digit for each number.
constexpr std::string_view kLayeredStepKinds[kReturnNumbers] = {
    "0123453445555555", "1013333333333333", "2124444444433333", "3345444444444444",
    "4344544444444444", "5344454444444444", "3344445444444444", "4344444544444444",
    "4344444454444444", "5344444445444444", "5344444444544444", "5334444444455444",
    "5334444444455544", "5334444444445554", "5334444444444555", "5334444444444455"};

bool IsFirst(Echo echo) { return echo.number == 1; }
bool IsLast(Echo echo) { return echo.number >= echo.count; }

}  // namespace

Channel::Channel(const LayeredPoint& first)
    : last_(first),
      position_model_(first.point.steps[2]),
      time_model_(first.point.gps_time_s, /*codes_unchanged=*/false) {}

Channel::Changes Channel::DecodeChanges(RangeDecoder& xy) {
  const int context = IsFirst(last_.echo) + 2 * IsLast(last_.echo) + 4 * time_changed_;
  const uint32_t fields = changes_models_[context].Decode(xy);
  return {fields, fields & kNewChannel ? channel_model_.Decode(xy) + 1 : 0};
}

void Channel::DecodePoint(const Changes& changes, Layers& layers) {
  time_changed_ = (changes.fields & kNewTime) != 0;
  DecodeEcho(changes.fields, layers.xy);
  const Echo echo = last_.echo;
  Point& point = last_.point;

  const int kind = kLayeredStepKinds[echo.count][echo.number] - '0';
  position_model_.DecodeXy(layers.xy, echo, 2 * kind + time_changed_, point);
  if (!layers.z.is_empty()) position_model_.DecodeZ(layers.z, echo, point);
  if (!layers.classes.is_empty()) {
    const size_t context = 2 * point.classification + (IsFirst(echo) && IsLast(echo));
    point.classification = class_models_[context % class_models_.size()].Decode(layers.classes);
  }
  if (!layers.flags.is_empty()) {
    last_.flags = flags_models_[last_.flags].Decode(layers.flags);
    point.withheld = (last_.flags & LayeredPoint::kWithheldFlag) != 0;
  }
  if (time_changed_ && !layers.times.is_empty())
    point.gps_time_s = time_model_.Decode(layers.times);
}

void Channel::DecodeEcho(uint32_t fields, RangeDecoder& xy) {
  Echo& echo = last_.echo;
  if (fields & kNewCount) echo.count = count_models_[echo.count].Decode(xy);
  const uint32_t move = fields & (kNumberUp | kNumberDown);
  if (move == kNumberUp) {
    ++echo.number;
  } else if (move == kNumberDown) {
    --echo.number;
  } else if (move != 0 && time_changed_) {
    echo.number = number_models_[echo.number].Decode(xy);
  } else if (move != 0) {
    echo.number += number_leap_model_.Decode(xy) + 2;
  }
  echo.number %= kReturnNumbers;
}

}  // namespace terrafix::laz

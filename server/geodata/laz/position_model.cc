#include "geodata/laz/position_model.h"

#include <algorithm>

namespace terrafix::laz {
namespace {

int ContextOf(Echo echo, int length, int longest) {
  return (std::min(length, longest) & ~1) + (echo.count == 1 ? 1 : 0);
}

int32_t WrappingSum(int32_t a, uint32_t b) { return static_cast<int32_t>(a + b); }

}  // namespace

void RunningMedian::Add(int32_t step) {
  const int32_t median = value();
  size_t at = drops_highest_ ? sorted_.size() - 1 : 0;
  if (drops_highest_) {
    for (; at > 0 && step < sorted_[at - 1]; --at) sorted_[at] = sorted_[at - 1];
  } else {
    for (; at + 1 < sorted_.size() && step > sorted_[at + 1]; ++at) sorted_[at] = sorted_[at + 1];
  }
  sorted_[at] = step;
  drops_highest_ = drops_highest_ ? step < median : step <= median;
}

void PositionModel::DecodeXy(RangeDecoder& stream, Echo echo, int step_kind, Point& point) {
  const auto advance = [&](int axis, uint32_t residual) {
    RunningMedian& recent = steps_[step_kind][axis];
    const int32_t step = WrappingSum(recent.value(), residual);
    recent.Add(step);
    point.steps[axis] = WrappingSum(point.steps[axis], step);
  };
  advance(0, x_.Decode(stream, ContextOf(echo, 0, 0)));
  advance(1, y_.Decode(stream, ContextOf(echo, x_.last_length(), kLongestForY)));
}

void PositionModel::DecodeZ(RangeDecoder& stream, Echo echo, Point& point) {
  const size_t following = std::max(echo.count, echo.number) - std::min(echo.count, echo.number);
  int32_t& z = last_z_[std::min(following, last_z_.size() - 1)];
  const int length = (x_.last_length() + y_.last_length()) / 2;
  z = WrappingSum(z, z_.Decode(stream, ContextOf(echo, length, kLongestForZ)));
  point.steps[2] = z;
}

}  // namespace terrafix::laz

#pragma once

#include <array>
#include <cstdint>

#include "geodata/laz/models.h"

namespace terrafix::laz {

// The format's cheap stand-in for the median of the last five steps.
class RunningMedian {
 public:
  int32_t value() const { return sorted_[2]; }
  void Add(int32_t step);

 private:
  std::array<int32_t, 5> sorted_ = {};
  bool drops_highest_ = true;
};

// A return's place in its pulse.
struct Echo {
  uint32_t number = 0;
  uint32_t count = 0;
};

// Predicts x and y from the recent steps of like returns, and z from the last like return.
class PositionModel {
 public:
  static constexpr int kStepKinds = 16;

  explicit PositionModel(int32_t first_z) { last_z_.fill(first_z); }

  // These turn the last point's coordinates into the next one's. Z follows XY.
  void DecodeXy(RangeDecoder& stream, Echo echo, int step_kind, Point& point);
  void DecodeZ(RangeDecoder& stream, Echo echo, Point& point);

 private:
  // Longer residuals of the axes before share one context.
  static constexpr int kLongestForY = 20;
  static constexpr int kLongestForZ = 18;

  ResidualModel x_{32, 2};
  ResidualModel y_{32, kLongestForY + 2};
  ResidualModel z_{32, kLongestForZ + 2};
  std::array<std::array<RunningMedian, 2>, kStepKinds> steps_;
  std::array<int32_t, 8> last_z_;  // by the number of returns that follow in the pulse
};

}  // namespace terrafix::laz

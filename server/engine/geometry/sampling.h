#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

// At most `count` of the items, in their order, taken evenly from all of them.
template <typename T>
std::vector<T> EvenSample(const std::vector<T>& items, size_t count) {
  if (items.size() <= count) return items;
  std::vector<T> sample;
  sample.reserve(count);
  const double stride = static_cast<double>(items.size()) / static_cast<double>(count);
  double phase = 0;
  for (size_t i = 0; i < count; ++i) {
    // A fixed stride could fall in step with a lidar's rows, and keep only some of them.
    phase += std::numbers::phi - 1;
    phase -= phase >= 1 ? 1 : 0;
    const auto first = static_cast<size_t>(static_cast<double>(i) * stride);
    const auto end =
        std::min(static_cast<size_t>(static_cast<double>(i + 1) * stride), items.size());
    sample.push_back(items[first + static_cast<size_t>(phase * static_cast<double>(end - first))]);
  }
  return sample;
}

// At most `count` of its points, with their times.
inline Scan SampleOf(const Scan& scan, size_t count) {
  return {scan.stamp_s, EvenSample(scan.points_m, count), EvenSample(scan.times_s, count),
          scan.viewpoint_m};
}

// The value with that share of the values below it. There must be at least one.
template <typename T>
T Quantile(std::vector<T> values, double share) {
  const auto nth =
      values.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

}  // namespace terrafix

#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

// Calls take(i) for `count` of the indices below `size`, in their order and evenly from all of
// them. There must be more than that.
template <typename Take>
void ForEvenSample(size_t size, size_t count, Take&& take) {
  const double stride = static_cast<double>(size) / static_cast<double>(count);
  // Signed numbers convert to and from double in one instruction.
  int64_t first = 0;
  for (int64_t i = 1; i <= static_cast<int64_t>(count); ++i) {
    // A fixed stride could fall in step with a lidar's rows, and keep only some of them.
    double phase = static_cast<double>(i) * (std::numbers::phi - 1);
    phase -= static_cast<double>(static_cast<int64_t>(phase));
    const int64_t end =
        std::min(static_cast<int64_t>(static_cast<double>(i) * stride), static_cast<int64_t>(size));
    take(static_cast<size_t>(first +
                             static_cast<int64_t>(phase * static_cast<double>(end - first))));
    first = end;
  }
}

// At most `count` of the items.
template <typename T>
std::vector<T> EvenSample(const std::vector<T>& items, size_t count) {
  if (items.size() <= count) return items;
  std::vector<T> sample;
  sample.reserve(count);
  ForEvenSample(items.size(), count, [&](size_t i) { sample.push_back(items[i]); });
  return sample;
}

// At most `count` of its points, with their times.
inline Scan SampleOf(const Scan& scan, size_t count) {
  if (scan.points_m.size() <= count) return scan;
  Scan sample{scan.stamp_s, Cloud(count), std::vector<float>(scan.times_s.empty() ? 0 : count),
              scan.viewpoint_m};
  size_t taken = 0;
  ForEvenSample(scan.points_m.size(), count, [&](size_t i) {
    if (!scan.times_s.empty()) sample.times_s[taken] = scan.times_s[i];
    sample.points_m[taken++] = scan.points_m[i];
  });
  return sample;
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

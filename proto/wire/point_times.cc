#include "wire/point_times.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace terrafix::wire {
namespace {

// On a clock that has only just started, times this small could count from either zero.
constexpr double kSurelyRelativeS = 0.5;
// A float that cannot split the sweep into this many steps has lost the times.
constexpr double kLeastTimeSteps = 16;

// The time at which the stamp lies, on the points' clock.
double StampOnClock(double earliest_s, double latest_s, double stamp_s) {
  const auto reach_from = [&](double zero_s) {
    return std::max(std::abs(earliest_s - zero_s), std::abs(latest_s - zero_s));
  };
  if (reach_from(0) <= kSurelyRelativeS) return 0;
  const double zero_s = reach_from(stamp_s) < reach_from(0) ? stamp_s : 0;
  return reach_from(zero_s) <= kMaxPointTimeS ? zero_s : latest_s;
}

}  // namespace

void NormalizeTimes(double origin, double stamp_s, Points& points) {
  if (!points.has_times || points.points.empty()) return;
  const auto [first, last] = std::ranges::minmax(points.points, {}, &Point::time_s);
  const double earliest = first.time_s;
  const double latest = last.time_s;
  const double resolution =
      std::max(std::abs(earliest), std::abs(latest)) * std::numeric_limits<float>::epsilon();
  points.has_times = false;
  if (!(latest - earliest > kLeastTimeSteps * resolution)) return;

  // The units are a thousand apart, so only one of them gives a likely span.
  for (const double unit_s : {1.0, 1e-3, 1e-6, 1e-9}) {
    if ((latest - earliest) * unit_s > kMaxPointTimeS) continue;
    const double offset_s = origin * unit_s - StampOnClock((origin + earliest) * unit_s,
                                                           (origin + latest) * unit_s, stamp_s);
    for (Point& point : points.points) {
      point.time_s = static_cast<float>(point.time_s * unit_s + offset_s);
    }
    points.has_times = true;
    return;
  }
}

}  // namespace terrafix::wire

#include "wire/point_times.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace terrafix::wire {
namespace {

// On a clock that has only just started, the stamp must lie this much nearer to the sweep than zero
// does, since relative times seldom begin at exactly zero.
constexpr double kClearlyNearerS = 0.04;
// Relative times lie within a turn of zero, even those of a narrow sector.
constexpr double kFarthestZeroS = 0.15;
// A float that cannot split the sweep into this many steps has lost the times.
constexpr double kLeastTimeSteps = 16;

}  // namespace

double StampUnitsPerSecond(double stamp) {
  for (const double units : {1.0, 1e3, 1e6}) {
    if (std::abs(stamp) <= kMaxStampInSeconds * units) return units;
  }
  return 1e9;
}

double StampOnClock(double earliest_s, double latest_s, std::optional<double> stamp) {
  const auto gap_to = [&](double time_s) {
    return std::max({earliest_s - time_s, time_s - latest_s, 0.0});
  };
  if (!stamp) return gap_to(0) <= kFarthestZeroS ? 0 : latest_s;
  const double stamp_s = StampInSeconds(*stamp);
  const double zero_s = gap_to(stamp_s) + kClearlyNearerS < gap_to(0) ? stamp_s : 0;
  return std::max(zero_s - earliest_s, latest_s - zero_s) <= kMaxPointTimeS ? zero_s : latest_s;
}

void NormalizeTimes(double origin, double stamp_s, Points& points) {
  if (!points.has_times || points.points.empty()) return;
  // Unlike std::ranges::minmax, this has no branch to mispredict.
  float first = points.points.front().time_s;
  float last = first;
  for (const Point& point : points.points) {
    first = std::min(first, point.time_s);
    last = std::max(last, point.time_s);
  }
  const double earliest = first;
  const double latest = last;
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

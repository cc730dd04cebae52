#pragma once

#include <optional>

#include "wire/packing.h"

namespace terrafix::wire {

// No sweep has a point further than this from its stamp.
inline constexpr float kMaxPointTimeS = 2;

// When the stamp was, on the clock of a sweep's points: zero if they count from it, the stamp
// itself if they share its clock, and otherwise the end of the sweep.
double StampOnClock(double earliest_s, double latest_s, std::optional<double> stamp_s);

// Makes the times seconds relative to the stamp, or removes them if they fit no sweep. Before, each
// is `origin` plus its value, in s, ms, us or ns, and counts from the stamp or on the stamp's
// clock. Times on some other clock are taken to end at the stamp.
void NormalizeTimes(double origin, double stamp_s, Points& points);

}  // namespace terrafix::wire

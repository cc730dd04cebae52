#pragma once

#include <optional>

#include "wire/packing.h"

namespace terrafix::wire {

// No sweep has a point further than this from its stamp.
inline constexpr float kMaxPointTimeS = 2;

// As seconds since 1970, this is the year 5138. A larger stamp is in some smaller unit.
inline constexpr double kMaxStampInSeconds = 1e11;

// 1 for a stamp in seconds, and 1e3, 1e6 or 1e9 for one in ms, us or ns since 1970.
double StampUnitsPerSecond(double stamp);

inline double StampInSeconds(double stamp) { return stamp / StampUnitsPerSecond(stamp); }

// When the stamp was, on the clock of a sweep's points: zero if they count from it, the stamp
// itself if they share its clock, and otherwise the end of the sweep. The stamp may be in any unit.
double StampOnClock(double earliest_s, double latest_s, std::optional<double> stamp);

// Makes the times seconds relative to the stamp, or removes them if they fit no sweep. Before, each
// is `origin` plus its value, in s, ms, us or ns, and counts from the stamp or on the stamp's
// clock. Times on some other clock are taken to end at the stamp.
void NormalizeTimes(double origin, double stamp_s, Points& points);

}  // namespace terrafix::wire

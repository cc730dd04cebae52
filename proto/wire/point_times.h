#pragma once

#include "wire/packing.h"

namespace terrafix::wire {

// No sweep has a point further than this from its stamp.
inline constexpr float kMaxPointTimeS = 2;

// Makes the times seconds relative to the stamp, or removes them if they fit no sweep. Before, each
// is `origin` plus its value, in s, ms, us or ns, and counts from the stamp or on the stamp's
// clock. Times on some other clock are taken to end at the stamp.
void NormalizeTimes(double origin, double stamp_s, Points& points);

}  // namespace terrafix::wire

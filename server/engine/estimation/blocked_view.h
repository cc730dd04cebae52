#pragma once

#include <optional>

#include "engine/estimation/answer.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Whether most returns end close by and are not in the map. So they end in a courtyard, but there
// the map explains them. `hidden` is the part of `explained` that only lies under a roof or a
// crown.
bool IsFullOfDust(const Scan& scan, double explained, double hidden = 0);

// The scan without the returns that are close enough to be dust, unless those are most of it.
Scan BeyondDust(const Scan& scan);

// The answer for a scan that is full of dust, or whose bearings mostly end close by, as behind a
// tarpaulin.
std::optional<Answer> BlockedView(const Scan& scan, double explained, double hidden = 0);

inline std::optional<Answer> BlockedView(const Scan& scan, const Diagnostics& fit) {
  return BlockedView(scan, fit.explained, fit.hidden);
}

}  // namespace terrafix

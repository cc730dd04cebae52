#pragma once

#include <cstddef>

#include "engine/hypotheses/reach.h"

namespace terrafix {

// What a scan meets when its turn comes.
struct Backlog {
  bool has_skipped = false;  // its vehicle, since the last turn
  double waited_s = 0;
  size_t scans_behind = 0;  // of other vehicles
};

// A queue that grows is worked off in a hurry, before it is so long that scans must be skipped. One
// sign alone is no overload: a scan may wait for its own vehicle's search, and a fleet's lidars may
// all sweep in step.
inline Pace PaceFor(const Backlog& backlog) {
  constexpr double kLongWaitS = 0.005;  // a twentieth of most lidars' period
  constexpr size_t kManyScans = 8;
  const bool is_queueing = backlog.waited_s > kLongWaitS && backlog.scans_behind >= kManyScans;
  return backlog.has_skipped || is_queueing ? Pace::kHurried : Pace::kEasy;
}

}  // namespace terrafix

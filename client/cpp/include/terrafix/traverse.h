// A finished drive, whose stops are placed together.

#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>

#include "terrafix/motion.h"
#include "terrafix/scan.h"

namespace terrafix::client {

// The most stops that a server takes in one traverse.
inline constexpr size_t kMaxTraverseStops = 2000;

struct Stop {
  Scan scan = {};  // may be empty
  Prior prior = {};
  // It ties this stop to the one before, if that has odometry too and there was no restart.
  std::optional<Odometry> odometry = {};
  bool is_stamp_assumed = false;  // the time of the scan is not known, and its stamp is made up
};

// Gives the stop with this index. It is asked for each in turn, and a scan's arrays need last only
// until the next call, so a long traverse is never in memory as a whole.
using StopSource = std::function<Stop(size_t index)>;

struct TraverseOptions {
  SearchMethod search_method = SearchMethod::kDefault;
  std::chrono::milliseconds timeout = std::chrono::hours(24);  // for all stops
};

}  // namespace terrafix::client

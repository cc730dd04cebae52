#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "terrafix/track.h"
#include "tools/loadtest/plan.h"
#include "tools/simulation/route.h"
#include "tools/simulation/site.h"

namespace terrafix {

// A generated site with short closed routes spread over it. A lap takes a whole number of ticks, so
// its scans repeat without a seam.
struct Course {
  Site site;
  std::vector<Route> routes;
};

Course PlanCourse(const LoadPlan& plan);

struct LapScan {
  client::PackedScan packed;
  Pose truth;  // T_map_sensor
};

// One scan for each tick.
using Lap = std::vector<LapScan>;

// A lap of each route, scanned in motion. It uses every core.
absl::StatusOr<std::vector<Lap>> RecordLaps(const Course& course, const LoadPlan& plan,
                                            const client::ScanAdvice& advice);

}  // namespace terrafix

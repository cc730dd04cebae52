#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <string>
#include <vector>

#include "engine/geometry/scan.h"
#include "terrafix/client.h"
#include "tools/cli/output/grade.h"
#include "tools/simulation/site.h"

namespace terrafix {

struct DriveStep {
  Pose truth;  // T_map_sensor
  client::Answer answer;
  Grade grade;
};

struct Drive {
  Scan first_scan;
  std::vector<DriveStep> steps;
  Tally tally;
};

// Once round the site's loop on a vehicle's stream, with no prior at all.
absl::StatusOr<Drive> DriveLoop(const Site& site, const client::Client& client,
                                const std::string& map, uint64_t seed);

}  // namespace terrafix

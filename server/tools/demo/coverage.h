#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <vector>

#include "terrafix/client.h"
#include "tools/cli/output/grade.h"

namespace terrafix {

class Map;

struct CoverageOptions {
  int stops = 64;
  std::optional<double> range_m;  // the lidar's; it defaults from the kind of map
  uint64_t seed = 1;
};

struct Attempt {
  client::Answer answer;
  Grade grade;
};

// One scan, located from a close prior and from a wide one.
struct ProbedStop {
  Pose truth;  // T_map_sensor
  Attempt close;
  Attempt wide;
};

struct Coverage {
  double range_m = 0;
  double close_sigma_m = 0;
  double wide_sigma_m = 0;
  std::vector<ProbedStop> stops;
  Tally close;
  Tally wide;
};

// Scans a world that the map could have been made of, at stops spread over it. The client's server
// has the same map.
absl::StatusOr<Coverage> ProbeCoverage(const Map& map, const client::Client& client,
                                       const CoverageOptions& options);

}  // namespace terrafix

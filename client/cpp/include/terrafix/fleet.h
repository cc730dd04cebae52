// The vehicles on a server. terrafix/v1/fleet.proto describes each field in full.

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "terrafix/answer.h"

namespace terrafix::client {

struct Vehicle {
  std::string name;
  std::string map;
  bool connected = false;
  std::optional<Answer> answer;      // to its last scan
  std::optional<Answer> last_posed;  // if that answer has no pose
  double since_scan_s = 0;
  std::optional<double> since_fix_s;
  std::vector<std::array<double, 2>> trail_m;  // the oldest first
  // The positions in the trail to which the way from the one before is not known.
  std::vector<uint32_t> trail_gaps = {};
};

}  // namespace terrafix::client

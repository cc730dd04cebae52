#pragma once

#include <absl/status/status.h>

#include <cstdint>
#include <filesystem>

#include "tools/simulation/lidar.h"
#include "tools/simulation/site.h"

namespace terrafix {

struct RecordingOptions {
  int scans = 50;
  // Whether the scans are taken at rest, all round the loop, or are successive sweeps of a drive.
  bool at_rest = false;
  uint64_t seed = 1;
  Lidar lidar = {};
  // If given, it replaces the steady drive round the loop.
  Motion motion = {};
};

// Writes a vehicle's scans on the site's loop as a user would bring them: scans/, their list
// scans.csv with stamps and no priors, and truth.csv with the poses, placed on Earth.
absl::Status WriteRecording(const std::filesystem::path& folder, const Site& site,
                            const RecordingOptions& options);

}  // namespace terrafix

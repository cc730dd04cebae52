#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <vector>

#include "geometry/pose.h"

namespace terrafix {

// Standard deviations of the errors in the demo's priors.
inline constexpr double kDemoPriorSigmaM = 0.3;
inline constexpr double kDemoPriorSigmaDeg = 1;

// A generated site as a user would bring it, and the truth about it in the map frame.
struct DemoData {
  std::filesystem::path survey;
  std::filesystem::path scan_list;
  std::vector<Pose> truths;  // T_map_sensor for each row of the list
  std::vector<Eigen::Vector2d> route_m;
};

// The folder must be new, empty, or an earlier demo's, so that nobody's files are overwritten.
absl::StatusOr<DemoData> WriteDemoData(const std::filesystem::path& folder, uint64_t seed);

}  // namespace terrafix

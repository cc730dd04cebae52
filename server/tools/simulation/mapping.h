#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Core>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/geometry/pose.h"
#include "tools/simulation/world.h"

namespace terrafix {

// Where a world lies in a map file: map coordinates are the world's plus the origin.
struct Placement {
  std::string crs_wkt = "";  // projected and in metres, or empty
  Eigen::Vector3d origin_m = Eigen::Vector3d::Zero();
};

// A place on Earth for generated sites: 180 km from a UTM zone's central meridian, where a grid
// metre is a true metre.
absl::StatusOr<Placement> PlaceOnEarth();
// T_map_sensor there, from T_world_sensor.
Pose PlacedOnEarth(const Pose& T_world_sensor);

struct SurveyOptions {
  double points_per_m2 = 10;
  double noise_m = 0.02;  // standard deviation along each axis
  uint64_t seed = 1;
  std::optional<Eigen::AlignedBox2d> area_m = {};  // what is flown over, if not the whole world
};

// An aerial lidar's view: roofs, crowns, some of the ground under them, and hardly any walls.
// It hands the points over a line at a time, and stops at the first error.
using SurveyLineSink = std::function<absl::Status(std::vector<Eigen::Vector3d>& points_m)>;
absl::Status FlySurvey(const World& world, const SurveyOptions& options,
                       const SurveyLineSink& sink);

// Streams those points to a LAS file, so the survey may be larger than memory.
absl::Status WriteSurvey(const std::filesystem::path& path, const World& world,
                         const SurveyOptions& options = {}, const Placement& placement = {});

}  // namespace terrafix

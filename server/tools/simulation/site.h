#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "tools/simulation/world.h"

namespace terrafix {

struct SiteOptions {
  double size_m = 300;
  double relief_m = 12;
  double buildings_per_hectare = 4;
  uint64_t seed = 1;
  // Positions that are kept as clear as the loop is, such as the waypoints of other routes.
  std::vector<Eigen::Vector2d> roads_m = {};
};

struct Site {
  World world;
  // Waypoints for a Route: a closed loop that keeps clear of buildings and trees.
  std::vector<Eigen::Vector2d> loop_m;
};

// A square of hills, buildings and groves, centred on the origin.
Site GenerateSite(const SiteOptions& options = {});

}  // namespace terrafix

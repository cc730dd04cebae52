// Worlds in which many places look alike. Each is a square centred on the origin, and draws its own
// spacing, sizes and heading.

#pragma once

#include <Eigen/Core>

#include "tools/simulation/world.h"

namespace terrafix {

struct RepeatingWorld {
  World world;
  Eigen::Matrix2d periods_m;  // the columns are the two shifts that lead to a twin
};

// Trees that differ a little, on almost level ground.
RepeatingWorld GenerateOrchard(double size_m, Random& random);

// Identical houses, with a tree in a few of the gardens.
RepeatingWorld GenerateEstate(double size_m, Random& random);

// Long identical rows, with a hut in a few of the lanes between their ends.
RepeatingWorld GenerateSolarFarm(double size_m, Random& random);

}  // namespace terrafix

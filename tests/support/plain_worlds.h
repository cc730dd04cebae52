#pragma once

// The parts of worlds with few features, or none.

#include <cmath>

#include "tools/simulation/world.h"

namespace terrafix {

// A square centred on the origin.
inline Terrain FlatTerrain(double size_m) {
  return Terrain({{Eigen::Vector2d::Constant(-size_m), size_m}, Grid<float>({0, 0, 2, 2}, 0)});
}

// World::Add takes it as a thin building.
struct Wall {
  Eigen::Vector2d from_m = Eigen::Vector2d::Zero();
  Eigen::Vector2d to_m = Eigen::Vector2d::UnitX();
  double height_m = 3;
  double thickness_m = 0.5;

  operator Building() const {
    const Eigen::Vector2d run_m = to_m - from_m;
    return {.centre_m = from_m + run_m / 2,
            .length_m = run_m.norm(),
            .width_m = thickness_m,
            .height_m = height_m,
            .yaw_rad = std::atan2(run_m.y(), run_m.x())};
  }
};

}  // namespace terrafix

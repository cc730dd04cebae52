#pragma once

#include <cstdint>
#include <memory>

#include "engine/geometry/grid.h"
#include "tools/simulation/ray.h"

namespace terrafix {

struct HillOptions {
  double size_m = 300;
  double relief_m = 10;  // from the lowest point, which is at zero, to the highest
  double cell_m = 2;
  double wavelength_m = 0;  // the width of the largest hills; zero for a third of the size
  // The height of each finer octave relative to the one before: 0.4 is rolling, 0.6 is craggy.
  double roughness = 0.45;
  uint64_t seed = 1;
};

// The ground: a bilinear surface through the heights of a grid. Immutable, and cheap to copy.
class Terrain {
 public:
  // Rays pass through the grid's holes.
  explicit Terrain(HeightGrid grid);

  // Generated terrain is a square centred on the origin.
  static Terrain Hills(const HillOptions& options);

  const Eigen::AlignedBox2d& area_m() const;
  double cell_m() const;
  double top_m() const;

  // NaN in a hole. Beyond the area, the height of its edge.
  double HeightAt(const Eigen::Vector2d& position_m) const;

  // The range to the ground, or kMiss.
  double Cast(const Ray& ray, double max_range_m) const;

 private:
  struct Surface;
  std::shared_ptr<const Surface> surface_;
};

}  // namespace terrafix

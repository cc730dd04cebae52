#pragma once

#include <optional>
#include <span>

#include "engine/geometry/grid.h"

namespace terrafix {

// One surface's height at the centre of a cell of another, and that other's heights around it.
struct HeightPair {
  static constexpr int kReachCells = 8;  // the largest shift that is sought

  float height_m = 0;
  Grid<float> around_m;  // with that cell as (0, 0), and two cells more than the reach
  int group = 0;         // from 0 to 3; neighbours share it, as they share their errors
};

// Of the one surface from the other.
struct OffsetFit {
  Eigen::Vector3d shift_m = Eigen::Vector3d::Zero();
  std::optional<double> sigma_xy_m;  // none if the ground is too even to show a shift across
  double sigma_z_m = 0;
  double misfit_m = 0;  // the median difference that remains
};

// Robust to what has changed between the two. `noise_m` is that of a difference on level ground.
// Nothing if there are too few pairs.
std::optional<OffsetFit> FitOffset(std::span<const HeightPair> pairs, double cell_m,
                                   double noise_m);

}  // namespace terrafix

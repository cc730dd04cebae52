#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "engine/geometry/grid.h"

namespace terrafix {

// The range of a ray that hits nothing.
inline constexpr double kMiss = std::numeric_limits<double>::infinity();

// A stretch of a ray, in metres from its origin.
struct Stretch {
  double near_m = 0;
  double far_m = 0;

  bool empty() const { return !(near_m <= far_m); }

  // Keeps the part where offset + slope * range is not positive.
  void Clip(double offset, double slope) {
    if (slope > 0) {
      far_m = std::min(far_m, -offset / slope);
    } else if (slope < 0) {
      near_m = std::max(near_m, -offset / slope);
    } else if (offset > 0) {
      near_m = kMiss;
    }
  }
};

struct Ray {
  Eigen::Vector3d origin_m;
  Eigen::Vector3d direction;  // of unit length

  Eigen::Vector3d At(double range_m) const { return origin_m + range_m * direction; }
  double LowestIn(const Stretch& stretch) const {
    return origin_m.z() + direction.z() * (direction.z() > 0 ? stretch.near_m : stretch.far_m);
  }
};

// Calls hit_in(x, y, stretch) for the cells under a ray, nearest first, until one gives a range.
template <typename HitIn>
double FirstHitInCells(const GridFrame& frame, const CellBox& cells, const Ray& ray,
                       Stretch stretch, HitIn&& hit_in) {
  const Eigen::AlignedBox2d area_m = frame.AreaOf(cells);
  for (const int axis : {0, 1}) {
    stretch.Clip(area_m.min()[axis] - ray.origin_m[axis], -ray.direction[axis]);
    stretch.Clip(ray.origin_m[axis] - area_m.max()[axis], ray.direction[axis]);
  }
  if (stretch.empty() || cells.empty()) return kMiss;

  // For each axis: the cell, the way to the next, and the ranges to its border and across a cell.
  std::array<int, 2> cell = {cells.x, cells.y};
  const std::array<int, 2> size = {cells.width, cells.height};
  std::array<int, 2> step = {};
  std::array<double, 2> border_m = {kMiss, kMiss};
  std::array<double, 2> across_m = {};
  for (const int axis : {0, 1}) {
    const double direction = ray.direction[axis];
    const double offset_m = ray.origin_m[axis] - area_m.min()[axis];
    const double entry = (offset_m + stretch.near_m * direction) / frame.cell_m;
    const int index = std::clamp(static_cast<int>(entry), 0, size[axis] - 1);
    cell[axis] += index;
    if (direction == 0) continue;
    step[axis] = direction > 0 ? 1 : -1;
    border_m[axis] = ((index + (direction > 0 ? 1 : 0)) * frame.cell_m - offset_m) / direction;
    across_m[axis] = frame.cell_m / std::abs(direction);
  }
  while (cells.Contains(cell[0], cell[1])) {
    const int axis = border_m[0] < border_m[1] ? 0 : 1;
    const double exit_m = std::min(border_m[axis], stretch.far_m);
    const double range_m = hit_in(cell[0], cell[1], Stretch{stretch.near_m, exit_m});
    if (range_m != kMiss || exit_m >= stretch.far_m) return range_m;
    stretch.near_m = exit_m;
    cell[axis] += step[axis];
    border_m[axis] += across_m[axis];
  }
  return kMiss;
}

}  // namespace terrafix

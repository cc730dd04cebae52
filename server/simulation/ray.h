#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/grid.h"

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

  Eigen::Vector2i cell = frame.CellAt(ray.At(stretch.near_m).head<2>());
  cell = {std::clamp(cell.x(), cells.x, cells.end_x() - 1),
          std::clamp(cell.y(), cells.y, cells.end_y() - 1)};
  const auto range_to_border = [&](int axis) {
    if (ray.direction[axis] == 0) return kMiss;
    const int border = cell[axis] + (ray.direction[axis] > 0 ? 1 : 0);
    return (frame.origin_m[axis] + border * frame.cell_m - ray.origin_m[axis]) /
           ray.direction[axis];
  };
  Eigen::Vector2d border_m(range_to_border(0), range_to_border(1));
  while (cells.Contains(cell.x(), cell.y())) {
    const int axis = border_m.x() < border_m.y() ? 0 : 1;
    const double exit_m = std::min(border_m[axis], stretch.far_m);
    const double range_m = hit_in(cell.x(), cell.y(), Stretch{stretch.near_m, exit_m});
    if (range_m != kMiss || exit_m >= stretch.far_m) return range_m;
    stretch.near_m = exit_m;
    cell[axis] += ray.direction[axis] > 0 ? 1 : -1;
    border_m[axis] = range_to_border(axis);
  }
  return kMiss;
}

}  // namespace terrafix

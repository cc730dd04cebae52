#pragma once

#include <Eigen/Geometry>

#include "engine/geometry/grid.h"
#include "engine/geometry/scan.h"
#include "engine/search/correlation_kernel.h"

namespace terrafix {

// The cells that a kernel reads when it scores any part of some positions.
struct ScoreWindow {
  ScoreWindow(const CellBox& positions, ScoreBlock kernel_block, double scan_range_m,
              double level_cell_m, const Eigen::Vector2f& body_shift_cells)
      : block(kernel_block),
        margin(static_cast<int>(scan_range_m / level_cell_m) + 2),
        cells(CellBox{positions.x, positions.y, positions.width + block.width - 1,
                      positions.height + block.height - 1}
                  .Grown(margin)),
        cell_m(level_cell_m),
        // Shifted to be positive, where truncating is flooring.
        body_cells(body_shift_cells.array() + (static_cast<float>(margin) + 0.5F)) {}

  // Zeros for the part, rounded up to the kernel's blocks.
  Grid<float> ScoresFor(const CellBox& part) const {
    return {{part.x, part.y, RoundUp(part.width, block.width), RoundUp(part.height, block.height)},
            0};
  }

  // From the body's cell to that of each point of the levelled scan, in an image of `cells`.
  Eigen::ArrayXi OffsetsOf(const Eigen::ArrayX2f& points_m, double yaw_rad) const {
    const auto cos = static_cast<float>(std::cos(yaw_rad) / cell_m);
    const auto sin = static_cast<float>(std::sin(yaw_rad) / cell_m);
    const auto x_m = points_m.col(0);
    const auto y_m = points_m.col(1);
    return (sin * x_m + cos * y_m + body_cells.y()).cast<int>() * cells.width +
           (cos * x_m - sin * y_m + body_cells.x()).cast<int>() - margin * (cells.width + 1);
  }

  // Of the first position, in an image of `cells`.
  size_t FirstIndex(const CellBox& part) const {
    return static_cast<size_t>(part.y - cells.y) * cells.width + (part.x - cells.x);
  }

  ScoreImage ImageOf(Grid<float>& scores) const {
    return {scores.values().data(), scores.box().width, scores.box().height, cells.width};
  }

  static int RoundUp(int value, int step) { return (value + step - 1) / step * step; }

  ScoreBlock block;
  int margin;
  CellBox cells;
  double cell_m;
  Eigen::Vector2f body_cells;
};

// The x and y of each point.
inline Eigen::ArrayX2f PlanOf(const Cloud& points_m) {
  Eigen::ArrayX2f plan_m(points_m.size(), 2);
  for (Eigen::Index i = 0; i < plan_m.rows(); ++i) plan_m.row(i) = points_m[i].head<2>();
  return plan_m;
}

}  // namespace terrafix

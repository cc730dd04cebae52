#pragma once

#include <Eigen/Geometry>

#include "engine/geometry/grid.h"
#include "engine/search/correlation_kernel.h"

namespace terrafix {

// The positions that a kernel scores, rounded up to its blocks, and the cells that it then reads.
struct ScoreWindow {
  ScoreWindow(const CellBox& wanted, double scan_range_m, double level_cell_m)
      : positions{wanted.x, wanted.y, RoundUp(wanted.width, kScoreBlockWidth),
                  RoundUp(wanted.height, kScoreBlockHeight)},
        cells(positions.Grown(static_cast<int>(scan_range_m / level_cell_m) + 2)),
        cell_m(level_cell_m) {}

  // Takes a point of the levelled scan to cells from the body's.
  Eigen::Matrix2f ToCells(double yaw_rad) const {
    return (Eigen::Rotation2Dd(yaw_rad).toRotationMatrix() / cell_m).cast<float>();
  }

  // From the body's cell to the nearest one, in an image of `cells`.
  int32_t OffsetOf(const Eigen::Vector2f& from_body_cells) const {
    // Shifted to be positive, where truncating is flooring.
    const int margin = positions.x - cells.x;
    const Eigen::Vector2i cell =
        (from_body_cells.array() + (static_cast<float>(margin) + 0.5F)).cast<int>();
    return (cell.y() - margin) * cells.width + (cell.x() - margin);
  }

  // Of the first position, in an image of `cells`.
  size_t FirstIndex() const {
    return static_cast<size_t>(positions.x - cells.x) * (cells.width + 1);
  }

  ScoreImage ImageOf(Grid<float>& scores) const {
    return {scores.values().data(), positions.width, positions.height, cells.width};
  }

  static int RoundUp(int value, int step) { return (value + step - 1) / step * step; }

  CellBox positions;
  CellBox cells;
  double cell_m;
};

}  // namespace terrafix

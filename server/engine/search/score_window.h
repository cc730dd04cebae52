#pragma once

#include <Eigen/Geometry>

#include "engine/geometry/grid.h"
#include "engine/search/correlation_kernel.h"

namespace terrafix {

// The cells that a kernel reads when it scores any part of some positions.
struct ScoreWindow {
  ScoreWindow(const CellBox& positions, double scan_range_m, double level_cell_m)
      : margin(static_cast<int>(scan_range_m / level_cell_m) + 2),
        cells(CellBox{positions.x, positions.y, positions.width + kScoreBlockWidth - 1,
                      positions.height + kScoreBlockHeight - 1}
                  .Grown(margin)),
        cell_m(level_cell_m) {}

  // Zeros for the part, rounded up to the kernel's blocks.
  static Grid<float> ScoresFor(const CellBox& part) {
    return {{part.x, part.y, RoundUp(part.width, kScoreBlockWidth),
             RoundUp(part.height, kScoreBlockHeight)},
            0};
  }

  // Takes a point of the levelled scan to cells from the body's.
  Eigen::Matrix2f ToCells(double yaw_rad) const {
    return (Eigen::Rotation2Dd(yaw_rad).toRotationMatrix() / cell_m).cast<float>();
  }

  // From the body's cell to the nearest one, in an image of `cells`.
  int32_t OffsetOf(const Eigen::Vector2f& from_body_cells) const {
    // Shifted to be positive, where truncating is flooring.
    const Eigen::Vector2i cell =
        (from_body_cells.array() + (static_cast<float>(margin) + 0.5F)).cast<int>();
    return (cell.y() - margin) * cells.width + (cell.x() - margin);
  }

  // Of the first position, in an image of `cells`.
  size_t FirstIndex(const CellBox& part) const {
    return static_cast<size_t>(part.y - cells.y) * cells.width + (part.x - cells.x);
  }

  ScoreImage ImageOf(Grid<float>& scores) const {
    return {scores.values().data(), scores.box().width, scores.box().height, cells.width};
  }

  static int RoundUp(int value, int step) { return (value + step - 1) / step * step; }

  int margin;
  CellBox cells;
  double cell_m;
};

}  // namespace terrafix

#pragma once

#include <Eigen/Core>

#include "engine/geometry/grid.h"
#include "tools/drawing/color.h"

namespace terrafix {

// A surface tinted by height and lit from the north-west, with shadows.
class Relief {
 public:
  // `scale` is the units of the surface's frame in one ground metre, along x and y.
  Relief(const HeightGrid& surface, const Eigen::Vector2d& scale);

  // colors::kBlank in a hole and off the surface.
  Color ColorAt(const Eigen::Vector2d& position_m) const;

 private:
  GridFrame frame_;
  Grid<Eigen::Array3f> colors_;  // NaN in holes
};

}  // namespace terrafix

#pragma once

#include <Eigen/Core>

#include "drawing/color.h"
#include "geometry/grid.h"

namespace terrafix {

// A surface tinted by height and lit from the north-west, with shadows.
class Relief {
 public:
  explicit Relief(const HeightGrid& surface);

  // colors::kBlank in a hole and off the surface.
  Color ColorAt(const Eigen::Vector2d& position_m) const;

 private:
  GridFrame frame_;
  Grid<Eigen::Array3f> colors_;  // NaN in holes
};

}  // namespace terrafix

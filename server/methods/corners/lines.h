#pragma once

#include <vector>

#include "methods/corners/edges.h"

namespace terrafix::corners {

// A straight stretch of an outline.
struct Line {
  Eigen::Vector2d middle_px;
  Eigen::Vector2d outward;  // of unit length
  double half_length_px = 0;
};

std::vector<Line> FindLines(const Outline& outline);

}  // namespace terrafix::corners

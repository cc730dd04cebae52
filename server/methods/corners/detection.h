#pragma once

#include <vector>

#include "methods/corners/lines.h"

namespace terrafix::corners {

struct Corner {
  Eigen::Vector2d position_px;
  // Halfway between the directions that its sides face, and of unit length. Zero for something as
  // small as a post, which faces every way.
  Eigen::Vector2d outward;
};

// Where two lines meet at or near their ends.
std::vector<Corner> IntersectLines(const std::vector<Line>& lines);

// The peaks of Harris and Stephens's measure, strongest first. They need no straight sides.
std::vector<Corner> FindHarrisCorners(const Outline& outline);

// The corners of lines, and Harris corners where there are none of those.
std::vector<Corner> FindCorners(const Outline& outline);

}  // namespace terrafix::corners

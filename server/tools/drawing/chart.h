#pragma once

#include <Eigen/Core>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/drawing/picture.h"

namespace terrafix {

struct Series {
  std::string name;
  Color color;
  std::vector<Eigen::Vector2d> points = {};  // finite, not negative, and in the order of x
};

// Lines on axes that start at zero, under a legend. `x_unit` follows each number on the x axis.
Picture DrawChart(std::span<const Series> series, std::string_view x_unit, int width, int height);

}  // namespace terrafix

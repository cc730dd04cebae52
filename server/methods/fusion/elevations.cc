#include "methods/fusion/elevations.h"

#include <Eigen/LU>
#include <cmath>

namespace terrafix {
namespace {

// The standard deviation of a slope that the neighbours do not show.
constexpr float kUnseenSlope = 0.25F;
// How far a neighbour lies off the plane through a cell, in cells.
constexpr float kBumpCells = 0.08F;

struct Slope {
  Eigen::Vector2f rise_m;  // over one cell
  Eigen::Matrix2f covariance;
};

Eigen::Vector2f OffsetOf(const LookSums& sums) { return {sums.offset_x, sums.offset_y}; }

Slope SlopeAt(const Grid<LookSums>& sums, int x, int y, float cell_m) {
  const LookSums& here = sums(x, y);
  Eigen::Matrix2f information = Eigen::Matrix2f::Identity() / std::pow(kUnseenSlope * cell_m, 2.0F);
  Eigen::Vector2f pull = Eigen::Vector2f::Zero();
  ForEachCell({-1, -1, 3, 3}, [&](int dx, int dy) {
    const LookSums& there = sums(x + dx, y + dy);
    if (there.empty()) return;
    const Eigen::Vector2f step = Eigen::Vector2f(dx, dy) + OffsetOf(there) - OffsetOf(here);
    const float weight =
        1 / (1 / here.weight + 1 / there.weight + std::pow(kBumpCells * cell_m, 2.0F));
    information += weight * step * step.transpose();
    pull += weight * (there.height_m - here.height_m) * step;
  });
  const Eigen::Matrix2f covariance = information.inverse();
  return {covariance * pull, covariance};
}

}  // namespace

// A cell's returns lie off its centre, and more scans from the same place do not mend that. So the
// height is carried to the centre along the slope.
Elevations ElevationsOf(const Grid<LookSums>& sums, float cell_m) {
  const CellBox box = sums.box().Grown(-1);
  Elevations elevations{Grid<float>(box, kHole), Grid<float>(box, kHole)};
  ForEachCell(box, [&](int x, int y) {
    const LookSums& here = sums(x, y);
    if (here.empty()) return;
    const Slope slope = SlopeAt(sums, x, y, cell_m);
    const Eigen::Vector2f offset = OffsetOf(here);
    elevations.heights_m(x, y) = here.height_m - slope.rise_m.dot(offset);
    elevations.sigmas_m(x, y) = std::sqrt(here.Variance() + offset.dot(slope.covariance * offset));
  });
  return elevations;
}

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <functional>

#include "engine/geometry/grid.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Scores a levelled scan at many places of a map at once. A level of the search has cells `factor`
// times as wide as the map's, and the body stands at the centre of a cell.
class Matcher {
 public:
  // The score at each position for one heading. Higher is better.
  using Scorer = std::function<Grid<float>(double yaw_rad)>;

  virtual ~Matcher() = default;

  // Reads the part of the map that the scan can see from these positions.
  virtual absl::StatusOr<Scorer> Open(const CellBox& positions, int factor) const = 0;

  // The coarsest level at which the right place still stands out.
  virtual int coarse_factor() const = 0;
  // The range within which most of the scan lies.
  virtual double radius_m() const = 0;

  // The scan's points on the ground.
  virtual const Cloud& ground_m() const = 0;
};

// The horizontal range within which that share of the points lies, and at least `least_m`.
double RangeHolding(const Cloud& points_m, double share, double least_m);

// See Matcher::radius_m.
inline double RadiusOf(const Cloud& points_m, double cell_m) {
  constexpr double kMostOfTheScan = 0.9;
  return RangeHolding(points_m, kMostOfTheScan, cell_m);
}

}  // namespace terrafix

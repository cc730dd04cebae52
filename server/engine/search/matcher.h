#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <memory>

#include "engine/geometry/grid.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/search/scan_ground.h"

namespace terrafix {

// Scores a levelled scan at many places of a map at once. A level of the search has cells `factor`
// times as wide as the map's, and the body stands at the centre of a cell.
class Matcher {
 public:
  // The score at each position of a part of those that were opened, for one heading. Higher is
  // better.
  using Scorer = std::function<Grid<float>(const CellBox& part, double yaw_rad)>;

  virtual ~Matcher() = default;

  // Reads the part of the map that the scan can see from these positions.
  absl::StatusOr<Scorer> Open(const CellBox& positions, int factor) const {
    return OpenShifted(positions, factor, Eigen::Vector2f::Zero());
  }
  // The same with the body off the centre of its cell, by up to half a cell each way.
  virtual absl::StatusOr<Scorer> OpenShifted(const CellBox& positions, int factor,
                                             const Eigen::Vector2f& shift_cells) const = 0;

  // The coarsest level at which the right place still stands out.
  virtual int coarse_factor() const = 0;
  // The coarsest at which it is still among the best few in a thousand. It may be the same.
  virtual int coarsest_factor() const = 0;
  // The range within which most of the scan lies.
  virtual double radius_m() const = 0;

  // The scan's points on the ground.
  virtual const Cloud& ground_m() const = 0;
};

// Scores a place by how well the scan and the survey agree on where something stands at which
// height above the ground. The layer must outlive the matcher.
std::unique_ptr<Matcher> MakeOccupancyMatcher(const Layer& layer, const Cloud& levelled_m,
                                              const ScanGround& ground);

// Scores a place by how little the scan's ground, levelled, differs from the map's once the
// best-fitting plane is taken off: one degree of tilt is 26 m of height at 1.5 km. The layer must
// outlive the matcher.
std::unique_ptr<Matcher> MakeReliefMatcher(const Layer& layer, Cloud ground_m,
                                           double tilt_sigma_rad);

}  // namespace terrafix

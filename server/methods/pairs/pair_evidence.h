#pragma once

#include <optional>
#include <vector>

#include "engine/estimation/evidence.h"
#include "engine/registration/measurement.h"
#include "methods/pairs/free_space.h"
#include "methods/pairs/level.h"

namespace terrafix {

// Two scans of bare ground cover each other best when the sensors coincide, wherever they really
// were. So ground counts only against a pose, and never for it.
class PairExaminer {
 public:
  // The level must outlive it.
  PairExaminer(const Cloud& target_m, Level& level);

  // A point has clearance unless the target's beams passed through it. To give support too, ground
  // must not miss the target's, and other points must lie on its surface. `overlap` and `explained`
  // are the shares of all points that are near that surface, and on it. `blocked` is, of the points
  // off the ground that the target confirms or saw through, the share of the latter.
  Place Examine(const Pose& T_target_source) const;

 private:
  Level& level_;
  FreeSpace free_space_;
  std::vector<bool> is_ground_;
};

// How well the clouds pin down a refined pose. Nothing if not even its height and tilt.
std::optional<Measurement> MeasurePair(Level& level, const PairExaminer& examiner,
                                       const Place& place);

// The error that comes of thinning the clouds to voxels, which more points do not average away.
Matrix6d ErrorFloorOf(const Level& level);

}  // namespace terrafix

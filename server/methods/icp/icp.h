#pragma once

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

struct IcpResult {
  Pose T_target_source = Pose::Identity();
  size_t pairs = 0;  // that the last iteration kept
  int iterations = 0;
  // The pose has stopped moving, which does not make it right.
  bool converged = false;
};

// Point-to-point ICP with an adaptive distance threshold, after Madhavan, Hong and Messina,
// "Temporal Range Registration for Unmanned Ground and Aerial Vehicles". `resolution_m` is the
// paper's D: the mean distance of pairs in a good registration. All points must be finite.
IcpResult AlignByIcp(const Cloud& target_m, const Cloud& source_m, const Pose& guess,
                     double resolution_m);

// The same as a PointMatcher.
inline Pose MatchByIcp(const Cloud& target_m, const Cloud& source_m, const Pose& guess,
                       double resolution_m) {
  return AlignByIcp(target_m, source_m, guess, resolution_m).T_target_source;
}

}  // namespace terrafix

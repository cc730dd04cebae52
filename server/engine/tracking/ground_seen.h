#pragma once

#include <deque>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Remembers which ground a vehicle's scans have covered, so that the same ground counts once.
class GroundSeen {
 public:
  // The share of this scan's ground that is new, from 0 to 1.
  double Add(const Scan& scan, const Pose& T_site_body);
  // The track has jumped, and what it saw goes with it.
  void MoveTrack(const Pose& from, const Pose& to);

 private:
  std::deque<Eigen::Vector3d> centres_m_;  // newest first
};

}  // namespace terrafix

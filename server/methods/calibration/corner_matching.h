#pragma once

#include <vector>

#include "methods/calibration/plane_finding.h"

namespace terrafix {

// Three planes meet in a point if their unit normals span this volume, as walls at 25 degrees do.
inline constexpr double kLeastCornerVolume = 0.42;

// One way to lay a corner of the other lidar's on one of the reference's.
struct CornerMatch {
  CornerPairs corner;  // the reference's most level plane first
  Pose T_reference_other;
  std::vector<PlanePair> pairs;  // all planes that then lie on each other
  double overlap = 0;            // from 0 to 1: how much of the two clouds does
};

bool HasCorner(const std::vector<Plane>& planes);

// Every way that the angles allow, each once, the best overlap first. It points into both views.
std::vector<CornerMatch> MatchCorners(const PlanesInView& reference, const PlanesInView& other);

}  // namespace terrafix

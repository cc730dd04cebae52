#pragma once

#include <optional>

#include "engine/estimation/evidence.h"
#include "engine/map/layer.h"
#include "engine/registration/measurement.h"

namespace terrafix {

// A fix is right within this angle.
inline constexpr double kFixToleranceRad = Radians(5);
// The curvature of a shallow optimum says little about its tails, which are this much wider.
inline constexpr double kLooseDoubt = 2;
// A pose with less of a heading than this is none.
inline constexpr double kWidestYawSigmaRad = Radians(30);

// What the best place's measurement and the prior make of the pose.
struct Solution {
  std::optional<PoseEstimate> estimate;  // nothing if together they leave the pose open
  bool is_tight = false;                 // enough for a fix, in every direction
  // What the measurement leaves of the pose's uncertainty.
  double sigma_m = 0;
  double sigma_rad = 0;

  // For a filter: what the map alone says of the pose, and apart from that its own local error.
  Belief by_map;
  Matrix6d map_error = Matrix6d::Zero();
  double scan_radius_m = 0;
};

Solution Solve(const LayerInfo& layer, const Measurement& measurement, const Prior& prior,
               double scan_radius_m, const HeightNoise& noise);

// Whether a scan at this other pose would be the same place, as far as the solution claims to know.
bool IsCoveredBy(const Measurement& measurement, const Solution& solution, const Pose& pose);

// How clearly a place must beat its own neighbourhood for a direction to count as pinned down.
Probe ProbeFor(const LayerInfo& layer);

// Whether the pose is close enough to the truth for a fix, if the covariance is honest.
bool IsTightEnoughToFix(const LayerInfo& layer, const Matrix6d& covariance);
// The same for a covariance that includes the map's error. The pose may also be off by up to the
// bias, either way.
bool IsTightWithMapError(const LayerInfo& layer, const Matrix6d& covariance,
                         const Matrix6d& map_error, const Vector6d& bias = Vector6d::Zero());

}  // namespace terrafix

#pragma once

#include "engine/estimation/evidence.h"
#include "engine/map/layer.h"
#include "engine/registration/measurement.h"

namespace terrafix {

// What a map demands of a scan before a pose is trusted. docs/localization.md gives the reasons.
struct Standards {
  Standards(const LayerInfo& layer, const Evidence& evidence);

  // The least share of points that the map must explain.
  double least_explained;
  // How clearly the place must beat its own neighbourhood, and each rival: see Superiority.
  Probe probe;
  double least_lead;
  // A wrong place also leaves directions free. So where any is, the fit has to be close to perfect.
  bool allows_free_directions;
};

// The error that the map adds to every pose, which more points or more scans do not average away:
// that of its detail, and beyond it any shift of the whole map that its owner has stated.
Matrix6d LocalMapErrorOf(const LayerInfo& layer, double scan_radius_m);
Matrix6d StatedShiftOf(const LayerInfo& layer);
inline Matrix6d MapErrorOf(const LayerInfo& layer, double scan_radius_m) {
  return LocalMapErrorOf(layer, scan_radius_m) + StatedShiftOf(layer);
}

// The error across a measurement's free directions that comes from moving this far along them.
Matrix6d LeakOf(double distance_m, double scan_radius_m);

// Half of all Gaussian errors are within this many standard deviations.
inline constexpr double kMedianInSigmas = 0.675;
// The curvature of a shallow optimum says little about its tails, which are this much wider.
inline constexpr double kLooseDoubt = 2;
// A pose with less of a heading than this is none.
inline constexpr double kWidestYawSigmaRad = Radians(30);

// Whether the pose is close enough to the truth for a fix, if the covariance is honest.
bool IsTightEnoughToFix(const LayerInfo& layer, const Matrix6d& covariance);

// The squared Mahalanobis distance of a refined pose from the prior, and whether that is possible.
double DistanceFromPrior(const LayerInfo& layer, double scan_radius_m, const Prior& prior,
                         const Pose& pose);
bool IsAllowed(const LayerInfo& layer, double scan_radius_m, const Prior& prior, const Pose& pose);

}  // namespace terrafix

#pragma once

#include "engine/estimation/judge.h"
#include "engine/map/layer.h"
#include "engine/registration/refine.h"

namespace terrafix {

struct Verdict {
  Answer answer;
  // What the map alone says of the pose, without its own error. Set with the answer's estimate.
  Belief by_map;
  double scan_radius_m = 0;
  // Only from a sweep that was followed.
  SpinEvidence spin;
};

// A layer of a map as the judge needs to know it. docs/localization.md gives the reasons for what
// it demands. The layer and the points must outlive it.
class MapReference final : public Reference {
 public:
  MapReference(const LayerInfo& layer, const ScanPoints& points, Prior prior);

  Belief PriorNear(const Pose& near) const override { return BeliefFrom(prior_, near); }
  Matrix6d LeakBetween(const Pose& a, const Pose& b) const override;
  Standards StandardsFor(const Evidence& best) const override;
  Solution Solve(const Findings& findings) const override;

  // The judge's answer, with what a filter needs of it.
  Verdict VerdictOn(const Findings& findings) const;

 private:
  const LayerInfo& layer_;
  Prior prior_;
};

// How clearly a place with this evidence must beat its own neighbourhood.
Probe ProbeFor(const LayerInfo& layer, const Evidence& evidence);

// The error that the map adds to every pose, which more points or more scans do not average away:
// that of its detail, and beyond it any shift of the whole map that its owner has stated.
Matrix6d LocalMapErrorOf(const LayerInfo& layer, double scan_radius_m);
Matrix6d StatedShiftOf(const LayerInfo& layer);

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

}  // namespace terrafix

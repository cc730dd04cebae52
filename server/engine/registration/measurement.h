#pragma once

#include <limits>
#include <optional>
#include <span>

#include "engine/geometry/belief.h"
#include "engine/registration/alignment.h"
#include "engine/registration/scan_points.h"

namespace terrafix {

// How surely the scan fits better at one pose than at another, in standard deviations, from its
// points' agreements at both. Each patch casts one vote, weighted by the root of its difference,
// so the result is at most the square root of the number of patches that differ: one object proves
// little.
double FitZScore(const Patches& patches, std::span<const float> agreements,
                 std::span<const float> other_agreements);

// Whether the fit rises all the way from a nearby pose to the best one. Refinement stops on such a
// slope, because a wall does not pull along itself. A twin has a valley in between.
bool IsOnSlopeOf(Alignment& alignment, const Pose& best, const Pose& pose, double reach_m);

// What one registration says about the pose, without any prior and without the map's own error.
struct Measurement {
  // Its information is zero along the free directions.
  Belief belief;
  int free_count = 0;
  // How clearly the scan fits worse at the probe's near distance, along the weakest slide.
  double near_z_score = std::numeric_limits<double>::infinity();
  // The change that moves the points by a metre along that slide.
  Vector6d weakest_slide = Vector6d::Zero();
};

// A direction counts as constrained only if the scan fits clearly worse a little way off on both
// sides. Refinement finds a dip even in noise, but not one this wide and deep.
struct Probe {
  double distance_m = 0;
  double least_z_score = 0;  // see FitZScore
  // Fits closer than this are alike. On a flawless plain, any move spoils them all by a hair.
  float best_agreement = 1;
  // A dip may have a flat bottom, on which refinement stops at any ripple. If this is given, the
  // scan is also fitted at this shorter distance.
  double near_distance_m = 0;
  // For a view that pinned all slides down a moment ago: if the weakest still holds, so do they.
  bool trusts_stiffer_slides = false;
};

// Measures how well the surface pins down a refined pose. Nothing if it does not even constrain
// height and tilt.
std::optional<Measurement> Measure(Alignment& alignment, const Pose& pose, const Probe& probe);

// Probes only one slide of an earlier measurement, and gives the z-score at the near distance.
// Nothing if the slide has come free.
std::optional<double> ProbeAgain(Alignment& alignment, const Pose& pose, const Probe& probe,
                                 const Vector6d& slide);

}  // namespace terrafix

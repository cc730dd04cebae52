// What is left of a fit once the things that it only seems to say are taken out.

#pragma once

#include "engine/geometry/belief.h"
#include "engine/registration/refine.h"

namespace terrafix {

// A scan that slides along a free direction overshoots in height and tilt. This sets it down again.
inline constexpr RefineOptions kToSeat = {
    .annealing = 0.3, .max_iterations = 10, .holds_slides = true};

// A free direction wobbles by a few degrees from scan to scan, and two such measurements would seem
// to cross. So one that is nearly free along an axis of the prediction's covariance is made wholly
// so.
Belief WithoutWobble(Belief measured, const Matrix6d& covariance);

// What a belief says of height and tilt, wherever the scan slides to.
Belief SettlingPartOf(const Belief& belief);

// A fit whose error all comes with the place, as on bare ground, counts as far as its ground is
// new, or as far as it takes to leave the pose as tight as one fit does.
Belief CountedOnce(const Belief& fit, const Matrix6d& covariance, double new_share);

}  // namespace terrafix

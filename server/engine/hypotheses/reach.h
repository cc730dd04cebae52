#pragma once

#include "engine/geometry/belief.h"

namespace terrafix {

// A tracker is hurried when scans queue or are skipped under load. It then spends less on each,
// and follows where it would rather search: a search costs as much as thirty scans, so the gaps
// would grow until every vehicle was searching.
enum class Pace { kEasy, kHurried };

// Whether refinement alone finds the pose from a guess with this covariance.
bool IsWithinReach(const Matrix6d& covariance, double resolution_m, Pace pace = Pace::kEasy);
// The same, if only across a corridor.
bool IsNarrowSomewhere(Matrix6d covariance, double resolution_m, Pace pace = Pace::kEasy);

// With a wider heading, small angles no longer hold, and a covariance does not say which way the
// vehicle has driven.
bool HasLinearHeading(const Matrix6d& covariance);

// The part of a prediction's covariance that a measurement would take away.
Matrix6d SettledBy(const Belief& measured, const Matrix6d& covariance);

}  // namespace terrafix

// Dead reckoning from stop to stop, and what each stop's own measurements say to it.

#pragma once

#include <optional>

#include "methods/traverse/stop.h"

namespace terrafix {

enum class Direction { kForward, kBackward };

// Of a stop's step, with its inflation: the shift, then the turn. It is the same along all axes.
Matrix6d StepCovarianceOf(const OdometryMotion& step, const Inflation& inflation);

// From the stop before `later` to that one, or back.
PoseEstimate Carried(const PoseEstimate& estimate, const Stop& later, Direction direction);

// Each with its inflation, and against the map as it stands: a shift of the whole map widens the
// prior.
Belief ObservationOf(const Stop& stop);
Belief PriorOf(const Stop& stop, const LayerInfo& layer, const Pose& near);

// How far the two are apart, if their squared Mahalanobis distance exceeds the limit.
std::optional<Vector6d> Conflict(const PoseEstimate& estimate, const Belief& belief, double limit);

PoseEstimate Updated(const PoseEstimate& estimate, const Belief& belief);

}  // namespace terrafix

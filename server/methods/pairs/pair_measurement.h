#pragma once

#include <optional>

#include "engine/registration/measurement.h"
#include "methods/pairs/pair_evidence.h"

namespace terrafix {

// How well the clouds pin down a refined pose. Nothing if not even its height and tilt.
std::optional<Measurement> MeasurePair(Level& level, const PairExaminer& examiner,
                                       const Place& place);

// The error that comes of thinning the clouds to voxels, which more points do not average away.
Matrix6d ErrorFloorOf(const Level& level);

}  // namespace terrafix

#pragma once

#include <optional>
#include <vector>

#include "engine/estimation/answer.h"
#include "methods/pairs/level.h"

namespace terrafix {

// Every pose is a T_target_source.
struct PairFindings {
  std::optional<PoseEstimate> guess;
  // As SearchPair gives them.
  std::vector<Pose> places;
  // If present, the answer has this pose or none.
  std::optional<Pose> by_icp;
};

// Examines the places, weighs the best against the rest, and decides.
Answer DecidePair(const Cloud& target_m, Level& finest, const PairFindings& pair);

}  // namespace terrafix

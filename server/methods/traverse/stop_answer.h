#pragma once

#include <optional>
#include <span>
#include <vector>

#include "methods/traverse/stop.h"

namespace terrafix {

// Gives each stop its status, and adds the errors that all stops share to its adjusted pose.
std::vector<Answer> AnswersOf(std::span<const Stop> stops,
                              std::span<const std::optional<PoseEstimate>> adjusted,
                              const LayerInfo& layer);

}  // namespace terrafix

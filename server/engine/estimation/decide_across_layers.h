#pragma once

#include <span>

#include "engine/estimation/answer.h"
#include "engine/map/layers.h"

namespace terrafix {

// Each layer weighs its own places against being somewhere else. These join the layers' answers.

// Whether it has a pose, and nearly all the weight is there.
bool IsSure(const Answer& answer);

// Whether the answer makes a search of that layer pointless. Bare ground has no copy of a place
// that a survey has recognized.
bool LeavesOut(const Layers& layers, const Answer& answer, size_t index);

// A sure one, or else the one that says most. Among equals, the first. There must be one.
const Answer& LikeliestOf(std::span<const Answer> answers);

// The likeliest, unless another layer is sure of another place, or has look-alikes of it.
Answer DecideAcrossLayers(const Layers& layers, const Answer& likeliest,
                          std::span<const Answer> answers);

// For a pose at a place for which a finer layer speaks, given what that made of it. A fix there
// must be right within the finer layer's tolerance.
Answer DecideByFinerLayer(Answer coarse, Answer finer);

}  // namespace terrafix

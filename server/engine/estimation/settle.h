#pragma once

#include <absl/status/status.h>

#include "engine/estimation/examiner.h"

namespace terrafix {

// Examines the search's places, and the twins of their leader, until one stands out or that many
// rounds are spent.
absl::Status SearchUntilSettled(Search& search, int rounds, const PriorWeights& prior,
                                Examiner& examiner);

// If so, the search has left out look-alikes.
bool EndsInNearTies(const Search& search);

}  // namespace terrafix

#pragma once

#include <absl/status/status.h>

#include "engine/map/layers.h"
#include "engine/search/search.h"

namespace terrafix {

// See docs/methods.md.
enum class SearchMethod { kDefault, kCorners, kDarces };

// INVALID_ARGUMENT for a method that needs the other kind of map.
absl::Status CheckSuits(SearchMethod method, const Layers& layers);

// Null for the default, which is the engine's own search alone.
Proposers ProposersFor(SearchMethod method);

}  // namespace terrafix

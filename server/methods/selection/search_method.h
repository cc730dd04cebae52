#pragma once

#include <absl/status/status.h>

#include "engine/search/search.h"

namespace terrafix {

// See docs/methods.md.
enum class SearchMethod { kDefault, kCorners, kDarces };

// INVALID_ARGUMENT for a method that needs the other kind of map.
absl::Status CheckSuits(SearchMethod method, const LayerInfo& layer);

// Null for the default, which is the engine's own search alone.
Proposer ProposerFor(SearchMethod method);

}  // namespace terrafix

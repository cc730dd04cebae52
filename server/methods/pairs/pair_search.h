#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "base/cancellation.h"
#include "methods/pairs/level.h"

namespace terrafix {

// Poses at which the source fits the target, refined from coarse voxels down to those of `finest`.
// It tries every heading, at shifts around `start`. The first pose is that of `start` itself, and
// some may be the same.
absl::StatusOr<std::vector<Pose>> SearchPair(const Cloud& target_m, const Cloud& source_m,
                                             Level& finest, const Pose& start,
                                             const IsCancelled& is_cancelled);

}  // namespace terrafix

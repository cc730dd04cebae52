#pragma once

#include "station/console/replicas.h"

namespace terrafix {

// GetTimeline of all replicas as one, with each moment once. A replica that fails adds to the
// errors, and the call fails only if all do.
absl::StatusOr<v1::GetTimelineResponse> MergedTimeline(const RollCall& roll,
                                                       const v1::GetTimelineRequest& request);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include "engine/geometry/pose.h"
#include "engine/map/layer.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"

namespace terrafix {

// T_site_levelled at a peak, with the height and tilt that set the scan's ground on the map's.
absl::StatusOr<Pose> SeatOnGround(const Layer& layer, const Cloud& ground_m, const Peak& peak);

}  // namespace terrafix

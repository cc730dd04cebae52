#pragma once

#include <absl/status/statusor.h>

#include "geometry/pose.h"
#include "map/layer.h"
#include "search/matcher.h"
#include "search/peaks.h"

namespace terrafix {

// T_site_levelled at a peak, with the height and tilt that set the scan's ground on the map's.
absl::StatusOr<Pose> SeatOnGround(const Layer& layer, const Cloud& ground_m, const Peak& peak);

}  // namespace terrafix

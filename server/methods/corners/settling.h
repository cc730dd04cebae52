#pragma once

#include <absl/status/statusor.h>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix::corners {

// T_site_body after the papers' adaptive ICP of the points against the survey's.
absl::StatusOr<Pose> SettleByIcp(const Layer& layer, const Cloud& points_m, const Pose& guess);

}  // namespace terrafix::corners

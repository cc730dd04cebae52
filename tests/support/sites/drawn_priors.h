// Priors as vehicles have them. Each is off the pose by a draw from its own sigmas, and has a tilt.

#pragma once

#include "engine/geometry/belief.h"
#include "support/sites/mapped_site.h"

namespace terrafix {

enum class Knowledge { kNear, kRough, kCompass, kNone };

Prior DrawPrior(Knowledge knowledge, const MappedSite& site, const Pose& T_site_body,
                Random& random);

}  // namespace terrafix

#pragma once

#include "geometry/pose.h"
#include "geometry/scan.h"

namespace terrafix {

// The scan as if all of it had been taken at its stamp, by a body that moved steadily. `velocity`
// is linear, then angular, along the body's own axes. The result has no times.
Scan Deskewed(const Scan& scan, const Vector6d& velocity);

// The mean of the point times. The pose at that time hardly depends on the velocity assumed.
double MeanTimeOf(const Scan& scan);

}  // namespace terrafix

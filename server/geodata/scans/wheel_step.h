#pragma once

#include "geodata/scans/scan_list.h"

namespace terrafix {

// The body's step between two rows that both have a wheel pose and a tilt. Wheels measure the way
// along the ground and the turn about the body's z axis, and the tilts tell how the ground bent.
OdometryStep WheelStep(const ScanRow& previous, const ScanRow& row);

}  // namespace terrafix

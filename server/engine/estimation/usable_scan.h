#pragma once

#include "engine/geometry/scan.h"
#include "engine/map/layer.h"

namespace terrafix {

// The scan as a client that follows the map's advice sends it: within range, and thinned. Whatever
// a client does send, the work on it then stays bounded.
Scan UsableScan(const Scan& scan, const LayerInfo& layer);

}  // namespace terrafix

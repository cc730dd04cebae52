#pragma once

#include "geometry/scan.h"
#include "map/layer.h"

namespace terrafix {

// The scan as a client that follows the map's advice sends it: within range, and thinned. Whatever
// a client does send, the work on it then stays bounded.
Scan UsableScan(const Scan& scan, const LayerInfo& layer);

// At most `count` of its points, with their times.
Scan SampleOf(const Scan& scan, size_t count);

}  // namespace terrafix

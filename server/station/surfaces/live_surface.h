#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "methods/fusion/elevations.h"
#include "methods/fusion/live_folder.h"

namespace terrafix {

// The live heights, or their change since the map was made, in cells that are `factor` of the
// layer's own wide. Such a cell has the means of those that it holds.
absl::StatusOr<Elevations> ReadLiveSurface(const Map& map, const LiveFolder& folder, bool as_change,
                                           const CellBox& cells, int factor,
                                           const IsCancelled& is_cancelled);

}  // namespace terrafix

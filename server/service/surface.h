#pragma once

#include <absl/status/statusor.h>

#include "maps/map.h"
#include "terrafix/v1/maps.pb.h"

namespace terrafix {

// Resamples the map's surface along the axes of the map frame, never finer than the map's cells.
absl::StatusOr<v1::GetSurfaceResponse> SampleSurface(const Map& map,
                                                     const v1::GetSurfaceRequest& request);

}  // namespace terrafix

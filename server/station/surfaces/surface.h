#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "geodata/store/store.h"
#include "terrafix/v1/maps.pb.h"

namespace terrafix {

// Gives one of the map's layers along the axes of the map frame, never finer than its own cells.
absl::StatusOr<v1::GetSurfaceResponse> SampleLayer(const MapStore& store, const Map& map,
                                                   const v1::GetSurfaceRequest& request,
                                                   const IsCancelled& is_cancelled);

}  // namespace terrafix

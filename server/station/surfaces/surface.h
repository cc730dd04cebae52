#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "geodata/store/map.h"
#include "geodata/store/store.h"
#include "methods/fusion/elevations.h"
#include "methods/fusion/live_folder.h"
#include "terrafix/v1/maps.pb.h"

namespace terrafix {

// Gives one of the map's layers along the axes of the map frame, never finer than its own cells.
absl::StatusOr<v1::GetSurfaceResponse> SampleLayer(const MapStore& store, const Map& map,
                                                   const v1::GetSurfaceRequest& request,
                                                   const IsCancelled& is_cancelled);

enum class Height : uint8_t { kTop, kGround };

// The map's heights at the centres of these cells, which lie along the axes of the map frame.
absl::StatusOr<Grid<float>> Resample(const Map& map, Height height, const GridFrame& frame,
                                     const CellBox& cells);

// The live heights, or their change since the map was made, in cells that are `factor` of the
// layer's own wide. Such a cell has the means of those that it holds.
absl::StatusOr<Elevations> ReadLiveSurface(const Map& map, const LiveFolder& folder, bool as_change,
                                           const CellBox& cells, int factor,
                                           const IsCancelled& is_cancelled);

}  // namespace terrafix

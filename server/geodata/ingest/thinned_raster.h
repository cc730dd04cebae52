#pragma once

#include <absl/status/statusor.h>

#include "geodata/ingest/map_builder.h"
#include "geodata/rasters/dem_reader.h"

namespace terrafix {

// Half of a survey's finest voxel. On a DEM of such cells, a scan still reaches 100 m.
inline constexpr double kFinestCellM = 0.25;
// A window holds all the fine cells of at least one thinned cell, so this bounds its memory.
inline constexpr double kFinestThinnedCellM = 0.001;

// Averages finer heights into a scratch raster with cells of kFinestCellM in the site frame, a
// window at a time. All such rasters share one lattice. A cell is a hole only if all of it is.
absl::StatusOr<Raster> ThinRaster(MapBuilder& map, DemReader& fine);

}  // namespace terrafix

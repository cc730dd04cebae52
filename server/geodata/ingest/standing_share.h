#pragma once

#include <absl/status/statusor.h>

#include "geodata/rasters/dem_reader.h"

namespace terrafix {

// The share of a raster's area on which something stands, such as a building or a tree. Terrain
// can be as steep, but it is rarely so on all sides of one spot. It reads at most a few km².
absl::StatusOr<double> MeasureStandingShare(DemReader& heights);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>

#include "geodata/ingest/map_builder.h"
#include "geodata/rasters/raster.h"

namespace terrafix {

// If a point file is a raster in disguise, with at most one point on each node of a lattice along
// its axes, this writes that raster to the scratch folder. The points may come in any order.
absl::StatusOr<std::optional<Raster>> RasterOfGriddedPoints(MapBuilder& map,
                                                            const std::filesystem::path& file);

}  // namespace terrafix

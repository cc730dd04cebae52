#pragma once

#include <absl/status/status.h>

#include "geodata/ingest/map_builder.h"
#include "geodata/ingest/point_spill.h"

namespace terrafix {

// Adds all layers of a survey over one raster tile, from the points in and around it.
absl::Status AddSurveyBlock(MapBuilder& map, const PointSpill& points, int tile_x, int tile_y);

}  // namespace terrafix

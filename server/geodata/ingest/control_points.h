#pragma once

#include "geodata/ingest/delivery.h"
#include "geodata/ingest/map_builder.h"

namespace terrafix {

// Takes a surveyor's lists of control points out of the clouds, with a note. They often name no
// CRS, and are no part of the surface. A small tile at a cloud's edge stays.
void PassOverControlPoints(MapBuilder& map, Delivery& delivery);

}  // namespace terrafix

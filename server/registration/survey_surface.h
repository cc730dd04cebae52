#pragma once

#include "registration/surface.h"

namespace terrafix {

// Matches a point with the nearest surfel: tightly if that is a plane, and otherwise loosely.
absl::StatusOr<std::unique_ptr<Surface>> OpenSurveySurface(const Map& map, const CellBox& cells);

}  // namespace terrafix

#pragma once

#include "registration/surface.h"

namespace terrafix {

// Surfel tiles by their place in `grid`. Null where there are no points.
using SurfelTiles = Grid<std::shared_ptr<const SurfelTile>>;

// Matches a point with the nearest surfel: tightly if that is a plane, and otherwise loosely.
std::unique_ptr<Surface> MakeSurfelSurface(SurfelTiles tiles, const GridFrame& grid, double noise_m,
                                           double body_radius_m);

absl::StatusOr<std::unique_ptr<Surface>> OpenSurveySurface(const Map& map, const CellBox& cells);

}  // namespace terrafix

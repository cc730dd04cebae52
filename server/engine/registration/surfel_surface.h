#pragma once

#include "engine/registration/surface.h"

namespace terrafix {

// Matches a point with the nearest surfel: tightly if that is a plane, and otherwise loosely.
std::unique_ptr<Surface> MakeSurfelSurface(Tiles<SurfelTile> tiles, const GridFrame& grid,
                                           double noise_m, double body_radius_m);

absl::StatusOr<std::unique_ptr<Surface>> OpenSurfelSurface(const Layer& layer,
                                                           const CellBox& cells);

}  // namespace terrafix

#pragma once

#include "engine/registration/surface.h"

namespace terrafix {

// Matches a point with the tangent plane of the interpolated DEM straight below or above it.
absl::StatusOr<std::unique_ptr<Surface>> OpenHeightSurface(const Layer& layer,
                                                           const CellBox& cells);

}  // namespace terrafix

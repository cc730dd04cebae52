#pragma once

#include <absl/status/statusor.h>

#include <functional>

#include "engine/geometry/grid.h"
#include "geodata/rasters/mosaic.h"

namespace terrafix {

// Gives the place of a cell's centre in another grid's cell coordinates, or NaN.
using CellMapping = std::function<Eigen::Vector2d(int x, int y)>;

// Resamples `source` at the centres of the cells of `box`: cubic, or linear beside a hole or an
// edge. A cell that does not lie between four heights is a hole, so no height is made up.
absl::StatusOr<Grid<float>> Warp(Mosaic& source, const CellMapping& source_from_cell,
                                 const CellBox& box);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "geodata/ingest/map_builder.h"
#include "geodata/rasters/raster.h"

namespace terrafix {

struct GriddedPoints {
  std::optional<Raster> raster;
  // If the points lie on a lattice and yet are no raster: which node has two heights.
  std::string clash;
};

// If a point file is a raster in disguise, with at most one height on each node of a lattice along
// its axes, this writes that raster to the scratch folder. The points may come in any order. A tile
// that is too small to show its lattice may lie on that of `others`, as their crs_from_cell.
absl::StatusOr<GriddedPoints> RasterOfGriddedPoints(MapBuilder& map,
                                                    const std::filesystem::path& file,
                                                    std::span<const Eigen::Affine2d> others);

}  // namespace terrafix

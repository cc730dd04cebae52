#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "geodata/ingest/map_builder.h"
#include "geodata/rasters/raster.h"

namespace terrafix {

// The files of a request that hold heights.
struct Delivery {
  std::vector<std::filesystem::path> clouds;
  // Point files that are grids are among these, as scratch rasters.
  std::vector<Raster> rasters;
  // The crs_from_cell of each of those.
  std::vector<Eigen::Affine2d> point_lattices;
  // The clouds that would be grids, each with the node that has two heights.
  std::map<std::filesystem::path, std::string> clashes;
};

// Sorts the request's files by their contents, and notes those that it passes over. It fails if
// none holds heights, or if one that should is damaged.
absl::StatusOr<Delivery> SortDelivery(MapBuilder& map);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "methods/fusion/elevations.h"

namespace terrafix {

// A GeoTIFF of heights, and in a second band their standard deviations if `has_sigmas`.
struct ElevationFile {
  std::filesystem::path path;
  GridFrame frame;
  CellBox cells;
  std::string crs_wkt;
  bool has_sigmas = true;
  double height_origin_m = 0;  // from which the heights that it is given count
};

// Asks for one window at a time, and gives how many cells have a height. On an error, any earlier
// file of that name stays as it was.
absl::StatusOr<size_t> WriteElevations(
    const ElevationFile& file, const std::vector<CellBox>& windows,
    const std::function<absl::StatusOr<Elevations>(const CellBox&)>& read);

}  // namespace terrafix

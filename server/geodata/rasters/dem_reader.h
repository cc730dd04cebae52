#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "engine/geometry/grid.h"
#include "geodata/crs/crs.h"
#include "geodata/crs/georeference.h"

namespace terrafix {

// Reads one or more rasters as a single DEM with square cells in the site frame, a window at a
// time and in bounded memory. A raster that already is such a grid is not resampled.
class DemReader {
 public:
  // `files` may include sidecar files. See ChooseFrames for `kept_map_wkt`.
  static absl::StatusOr<std::unique_ptr<DemReader>> Open(
      std::span<const std::filesystem::path> files, const std::string& kept_map_wkt,
      const StatedCrs& crs_override = {});

  virtual ~DemReader() = default;

  virtual const MapFrames& frames() const = 0;
  virtual const GridFrame& grid() const = 0;
  // All cells. The box starts at (0, 0).
  virtual CellBox cells() const = 0;

  // Heights in metres, with kHole where there is no data and outside cells().
  virtual absl::StatusOr<Grid<float>> Read(const CellBox& box) = 0;
};

}  // namespace terrafix

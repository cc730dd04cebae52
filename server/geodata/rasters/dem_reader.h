#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "engine/geometry/grid.h"
#include "geodata/crs/georeference.h"
#include "geodata/rasters/raster.h"

namespace terrafix {

// The frames that suit placed rasters, of which there must be one. See ChooseFrames.
absl::StatusOr<MapFrames> ChooseRasterFrames(std::span<const Raster> rasters,
                                             const std::string& kept_map_wkt);

// Reads one or more rasters as a single DEM with square cells in the site frame, a window at a
// time and in bounded memory. A raster that already is such a grid is not resampled.
class DemReader {
 public:
  // Where rasters overlap, the finest counts, and among equals the first. There must be one.
  static absl::StatusOr<std::unique_ptr<DemReader>> Open(std::span<const Raster> rasters,
                                                         const MapFrames& frames);

  // The same for files, which may include sidecars, in the frames that suit them.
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
  // The same at the centres of the cells of any other grid in the site frame.
  virtual absl::StatusOr<Grid<float>> ReadOn(const GridFrame& grid, const CellBox& box) = 0;
};

}  // namespace terrafix

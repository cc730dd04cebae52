#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "engine/geometry/grid.h"

namespace terrafix {

// Writes a tiled, north-up GeoTIFF, a window at a time. Unwritten cells are holes,
// and take no room.
class GeoTiffWriter {
 public:
  // The file covers `cells` of `frame`. `crs_wkt` may be empty. It has floats, or doubles if band 1
  // is given its heights from an origin.
  static absl::StatusOr<GeoTiffWriter> Create(const std::filesystem::path& path,
                                              const GridFrame& frame, const CellBox& cells,
                                              const std::string& crs_wkt, int bands = 1,
                                              double height_origin_m = 0);
  // One band of doubles with no CRS, whose cells cover `area` and need not be square.
  static absl::StatusOr<GeoTiffWriter> CreateOver(const std::filesystem::path& path,
                                                  const Eigen::AlignedBox2d& area,
                                                  const CellBox& cells);

  // Writes the part of the window that is in the file. Bands count from 1.
  absl::Status Write(const Grid<float>& window, int band = 1);
  absl::Status Write(const Grid<double>& window, int band = 1);
  // What band 1 has so far in one of the file's cells.
  absl::StatusOr<double> ReadBack(int x, int y);
  absl::Status Finish();

 private:
  static absl::StatusOr<GeoTiffWriter> Create(const std::filesystem::path& path,
                                              const Eigen::Vector2d& top_left,
                                              const Eigen::Vector2d& cell_sides,
                                              const CellBox& cells, const std::string& crs_wkt,
                                              int bands, bool has_doubles);

  struct File;
  std::shared_ptr<File> file_;
};

// `rgb` has three bytes a pixel, with the top row first.
absl::Status WritePng(const std::filesystem::path& path, int width, int height,
                      std::span<const uint8_t> rgb);

}  // namespace terrafix

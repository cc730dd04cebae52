#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <string>

#include "geodata/crs/georeference.h"
#include "geodata/rasters/mosaic.h"

namespace terrafix {

// The bounds of a mosaic's outline in the CRS that `from_file` leads to. It leaves out any part
// that has no place there.
Eigen::AlignedBox2d BoundsOf(const Mosaic& mosaic, const Reprojection& from_file);

// A mosaic as it lies in the site frame.
class DemSource {
 public:
  static absl::StatusOr<DemSource> Create(Mosaic mosaic, const std::string& site_wkt);

  const Eigen::AlignedBox2d& bounds_m() const { return bounds_m_; }
  // The size of square cells that hold about as much detail. If its cells are square, theirs.
  double cell_m() const;

  // Gives the holes of `heights`, a window of `grid`, the heights that this source has there.
  absl::Status Fill(const GridFrame& grid, Grid<float>& heights);

 private:
  explicit DemSource(Mosaic mosaic) : mosaic_(std::move(mosaic)) {}

  Eigen::Vector2d CellFromSite(const Eigen::Vector2d& site_m) const;

  Mosaic mosaic_;
  Reprojection file_from_site_;
  Eigen::Affine2d cell_from_file_;
  Eigen::AlignedBox2d bounds_m_;
  Eigen::Vector2d cell_sides_m_;
  // Set if the file's CRS is the site frame but for its unit.
  std::optional<Eigen::Affine2d> cell_from_site_;
  // What the file's x grows by once around the body, if the file may reach past where PROJ wraps.
  std::optional<double> period_;
  double middle_x_ = 0;
};

}  // namespace terrafix

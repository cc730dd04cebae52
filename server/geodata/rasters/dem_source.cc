#include "geodata/rasters/dem_source.h"

#include <cmath>

#include "base/file.h"
#include "base/status_macros.h"
#include "geodata/rasters/warp.h"

namespace terrafix {
namespace {

// Enough that a curved edge bulges by a negligible part of the map between two samples.
constexpr int kOutlineSteps = 256;

// `share` runs from 0 to 1 across the mosaic.
Eigen::Vector2d FilePositionAt(const Mosaic& mosaic, const Eigen::Vector2d& share) {
  const Eigen::AlignedBox2d area = GridFrame().AreaOf(mosaic.cells());
  return mosaic.crs_from_cell() * (area.min() + share.cwiseProduct(area.sizes())).eval();
}

}  // namespace

Eigen::AlignedBox2d BoundsOf(const Mosaic& mosaic, const Reprojection& from_file) {
  Eigen::AlignedBox2d bounds;
  for (int step = 0; step <= kOutlineSteps; ++step) {
    const double along = static_cast<double>(step) / kOutlineSteps;
    for (const Eigen::Vector2d& share :
         {Eigen::Vector2d(along, 0), {along, 1}, {0, along}, {1, along}}) {
      const Eigen::Vector2d position = from_file(FilePositionAt(mosaic, share));
      if (position.allFinite()) bounds.extend(position);
    }
  }
  return bounds;
}

absl::StatusOr<DemSource> DemSource::Create(Mosaic mosaic, const std::string& site_wkt) {
  DemSource dem(std::move(mosaic));
  const Mosaic& source = dem.mosaic_;
  const std::string& file_wkt = source.first().crs_wkt();
  TERRAFIX_ASSIGN_OR_RETURN(const Reprojection to_site, Reprojection::Create(file_wkt, site_wkt));
  TERRAFIX_ASSIGN_OR_RETURN(dem.file_from_site_, Reprojection::Create(site_wkt, file_wkt));
  dem.cell_from_file_ = source.crs_from_cell().inverse();
  dem.bounds_m_ = BoundsOf(source, to_site);

  const Eigen::Vector2d middle = FilePositionAt(source, {0.5, 0.5});
  const Eigen::Matrix2d sides = source.crs_from_cell().linear();
  dem.middle_x_ = middle.x();
  if (const std::optional<double> scale = to_site.scale()) {
    dem.cell_from_site_ = dem.cell_from_file_ * Eigen::Scaling(1 / *scale);
    dem.cell_sides_m_ = *scale * sides.colwise().norm();
    return dem;
  }
  for (int axis = 0; axis < 2; ++axis) {
    dem.cell_sides_m_[axis] =
        (to_site(middle + sides.col(axis) / 2) - to_site(middle - sides.col(axis) / 2)).norm();
  }
  if (dem.bounds_m_.isEmpty() || !std::isnormal(dem.cell_sides_m_.prod())) {
    return BadFile(source.first().path(), "the raster lies outside its CRS");
  }

  dem.period_ = source.first().full_turn();
  // A cylindrical projection shows its period where an edge comes back on the other side.
  const double width = sides.col(0).norm() * source.cells().width;
  for (const double side : {0, 1}) {
    const Eigen::Vector2d edge = FilePositionAt(source, {side, 0.5});
    const double jump = std::abs((dem.file_from_site_(to_site(edge)) - edge).x());
    if (!dem.period_ && jump > width) dem.period_ = jump;
  }
  return dem;
}

double DemSource::cell_m() const {
  // Cells in degrees narrow to nothing at a pole, without holding more detail.
  return std::max(std::sqrt(cell_sides_m_.prod()), cell_sides_m_.maxCoeff() / 2);
}

Eigen::Vector2d DemSource::CellFromSite(const Eigen::Vector2d& site_m) const {
  Eigen::Vector2d position = file_from_site_(site_m);
  if (period_) position.x() = middle_x_ + std::remainder(position.x() - middle_x_, *period_);
  return cell_from_file_ * position;
}

absl::Status DemSource::Fill(const GridFrame& grid, Grid<float>& heights) {
  CellBox box = heights.box().Intersection(grid.CellsOver(bounds_m_));
  if (box.height == 0) mosaic_.Close();
  if (box.empty()) return absl::OkStatus();

  std::optional<Eigen::Vector2i> shift;
  if (cell_from_site_) {
    const Eigen::Affine2d site_from_grid =
        Eigen::Translation2d(grid.origin_m) * Eigen::Scaling(grid.cell_m);
    shift = WholeCellShift(*cell_from_site_ * site_from_grid, grid.CellsOver(bounds_m_));
  }
  if (shift) {
    box.x += shift->x();
    box.y += shift->y();
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> copied, mosaic_.Read(box));
    FillHoles(copied, -*shift, heights);
  } else {
    const auto mapping = [&](int x, int y) { return CellFromSite(grid.CentreOf(x, y)); };
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> warped, Warp(mosaic_, mapping, box));
    FillHoles(warped, {0, 0}, heights);
  }
  return absl::OkStatus();
}

}  // namespace terrafix

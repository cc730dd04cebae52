#include "geodata/rasters/dem_source.h"

#include <absl/status/statusor.h>

#include <cmath>
#include <functional>

#include "base/file.h"
#include "base/status_macros.h"
#include "engine/geometry/grid.h"
#include "geodata/rasters/mosaic.h"

namespace terrafix {
namespace {

// Gives the place of a cell's centre in another grid's cell coordinates, or NaN.
using CellMapping = std::function<Eigen::Vector2d(int x, int y)>;

// A projection costs far more than a cubic, so it is interpolated within patches where that is true
// to a small part of a cell. Around a pole, or across the seam of longitude, it is not.
constexpr int kPatchCells = 16;
constexpr double kPatchToleranceCells = 0.005;

// The source cells under one window. Only a DEM in degrees, at a pole, comes near it.
constexpr size_t kMaxSourceCells = 64 << 20;

void MapPatch(const CellMapping& mapping, const CellBox& patch, Grid<Eigen::Vector2d>& places) {
  const Eigen::Vector2d corner = mapping(patch.x, patch.y);
  const Eigen::Vector2d along_x = mapping(patch.end_x(), patch.y) - corner;
  const Eigen::Vector2d along_y = mapping(patch.x, patch.end_y()) - corner;
  const Eigen::Vector2d twist = mapping(patch.end_x(), patch.end_y()) - corner - along_x - along_y;
  const auto interpolated = [&](int x, int y) -> Eigen::Vector2d {
    const double u = static_cast<double>(x - patch.x) / kPatchCells;
    const double v = static_cast<double>(y - patch.y) / kPatchCells;
    return corner + u * along_x + v * (along_y + u * twist);
  };
  const auto is_true_at = [&](int x, int y) {
    return (interpolated(x, y) - mapping(x, y)).norm() < kPatchToleranceCells;
  };
  // In a conformal map the errors along x and y cancel at the centre, so an edge is tested too.
  const int middle_x = patch.x + kPatchCells / 2;
  const bool is_smooth =
      is_true_at(middle_x, patch.y + kPatchCells / 2) && is_true_at(middle_x, patch.y);
  ForEachCell(patch.Intersection(places.box()),
              [&](int x, int y) { places(x, y) = is_smooth ? interpolated(x, y) : mapping(x, y); });
}

// Catmull-Rom, which reproduces slopes and curvature exactly.
Eigen::Vector4d CubicWeights(double t) {
  return {((2 - t) * t - 1) * t / 2, ((3 * t - 5) * t * t + 2) / 2, ((4 - 3 * t) * t + 1) * t / 2,
          (t - 1) * t * t / 2};
}

// Continues the cell under `place` along the slope to whichever neighbours it has.
float ExtrapolateHeight(const Grid<float>& heights, const Eigen::Vector2d& place) {
  const Eigen::Vector2i cell = place.array().floor().cast<int>();
  const float own = heights(cell.x(), cell.y());
  double height = own;
  for (int axis = 0; axis < 2; ++axis) {
    const double offset = place[axis] - cell[axis] - 0.5;
    const Eigen::Vector2i step = Eigen::Vector2i::Unit(axis) * (offset < 0 ? -1 : 1);
    float rise = heights(cell.x() + step.x(), cell.y() + step.y()) - own;
    if (std::isnan(rise)) rise = own - heights(cell.x() - step.x(), cell.y() - step.y());
    if (!std::isnan(rise)) height += rise * std::abs(offset);
  }
  return static_cast<float>(height);
}

// `heights` must reach two cells beyond `place`.
float InterpolateHeight(const Grid<float>& heights, const Eigen::Vector2d& place) {
  const Eigen::Array2d from_centres = place.array() - 0.5;
  const Eigen::Array2i cell = from_centres.floor().cast<int>();
  const Eigen::Array2d t = from_centres - cell.cast<double>();
  Eigen::Matrix4d around;
  for (int row = 0; row < 4; ++row) {
    around.col(row) =
        Eigen::Vector4f::Map(&heights(cell.x() - 1, cell.y() - 1 + row)).cast<double>();
  }
  const double cubic = CubicWeights(t.x()).dot(around * CubicWeights(t.y()));
  if (!std::isnan(cubic)) return static_cast<float>(cubic);
  const double linear = Eigen::Vector2d(1 - t.x(), t.x())
                            .dot(around.block<2, 2>(1, 1) * Eigen::Vector2d(1 - t.y(), t.y()));
  return std::isnan(linear) ? ExtrapolateHeight(heights, place) : static_cast<float>(linear);
}

// Resamples `source` at the centres of the cells of `box`: cubic, or linear beside a hole or an
// edge. A cell is a hole only if its centre lies in one, so holes keep their size.
absl::StatusOr<Grid<float>> Warp(Mosaic& source, const CellMapping& source_from_cell,
                                 const CellBox& box) {
  Grid<Eigen::Vector2d> places(box, Eigen::Vector2d::Zero());
  ForEachCell(box.Coarsened(kPatchCells), [&](int x, int y) {
    MapPatch(source_from_cell, CellBox{x, y, 1, 1}.Refined(kPatchCells), places);
  });
  const GridFrame unit_cells;
  const Eigen::AlignedBox2d source_area = unit_cells.AreaOf(source.cells());
  Eigen::AlignedBox2d needed;
  for (const Eigen::Vector2d& place : places.values()) {
    if (source_area.contains(place)) needed.extend(place);
  }
  Grid<float> heights(box, kHole);
  if (needed.isEmpty()) return heights;

  const CellBox source_box = unit_cells.CellsOver(needed).Grown(2);
  if (source_box.area() > std::max(kMaxSourceCells, 4 * box.area())) {
    return BadFile(source.first().path(),
                   "its cells are too narrow to resample; warp it to a projection with gdalwarp");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> source_heights, source.Read(source_box));
  ForEachCell(box, [&](int x, int y) {
    if (source_area.contains(places(x, y))) {
      heights(x, y) = InterpolateHeight(source_heights, places(x, y));
    }
  });
  return heights;
}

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
  const absl::StatusOr<Reprojection> reprojection = Reprojection::Create(file_wkt, site_wkt);
  if (!reprojection.ok()) return BadFile(source.first().path(), reprojection.status().message());
  const Reprojection& to_site = *reprojection;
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

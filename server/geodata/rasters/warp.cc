#include "geodata/rasters/warp.h"

#include <cmath>

#include "base/file.h"
#include "base/status_macros.h"

namespace terrafix {
namespace {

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
  return static_cast<float>(Eigen::Vector2d(1 - t.x(), t.x())
                                .dot(around.block<2, 2>(1, 1) * Eigen::Vector2d(1 - t.y(), t.y())));
}

}  // namespace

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

}  // namespace terrafix

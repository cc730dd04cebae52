#include "geodata/rasters/mosaic.h"

#include <cmath>

#include "base/status_macros.h"

namespace terrafix {

std::optional<Eigen::Vector2i> WholeCellShift(const Eigen::Affine2d& a_from_b,
                                              const CellBox& cells_of_b) {
  // Text headers round the origin and the cell size.
  constexpr double kToleranceCells = 0.01;
  // Keeps sums of cells within an int.
  constexpr double kFarthestShift = 1 << 28;
  const Eigen::Vector2d shift = a_from_b.translation().array().round();
  if (!(shift.norm() < kFarthestShift)) return std::nullopt;
  for (const int x : {cells_of_b.x, cells_of_b.end_x()}) {
    for (const int y : {cells_of_b.y, cells_of_b.end_y()}) {
      const Eigen::Vector2d corner(x, y);
      if (!((a_from_b * corner - corner - shift).norm() < kToleranceCells)) return std::nullopt;
    }
  }
  return shift.cast<int>();
}

void FillHoles(const Grid<float>& from, const Eigen::Vector2i& shift, Grid<float>& heights) {
  ForEachCell(from.box(), [&](int x, int y) {
    float& height = heights(x + shift.x(), y + shift.y());
    if (std::isnan(height)) height = from(x, y);
  });
}

Mosaic::Mosaic(Raster first) : cells_(first.cells()) {
  tiles_.push_back({std::move(first), cells_});
}

bool Mosaic::Add(const Raster& raster) {
  if (raster.crs_wkt() != first().crs_wkt()) return false;
  const std::optional<Eigen::Vector2i> shift =
      WholeCellShift(crs_from_cell().inverse() * *raster.crs_from_cell(), raster.cells());
  if (!shift) return false;
  const CellBox added = {shift->x(), shift->y(), raster.cells().width, raster.cells().height};
  tiles_.push_back({raster, added});
  const int low_x = std::min(cells_.x, added.x);
  const int low_y = std::min(cells_.y, added.y);
  cells_ = {low_x, low_y, std::max(cells_.end_x(), added.end_x()) - low_x,
            std::max(cells_.end_y(), added.end_y()) - low_y};
  return true;
}

absl::StatusOr<Grid<float>> Mosaic::Read(const CellBox& box) {
  Grid<float> heights(box, kHole);
  for (auto& [raster, cells] : tiles_) {
    CellBox shared = box.Intersection(cells);
    // Callers go row by row, so only one row of a folder of tiles is open at a time.
    if (shared.height == 0) raster.Close();
    if (shared.empty()) continue;
    shared.x -= cells.x;
    shared.y -= cells.y;
    TERRAFIX_ASSIGN_OR_RETURN(const Grid<float> part, raster.Read(shared));
    FillHoles(part, {cells.x, cells.y}, heights);
  }
  return heights;
}

void Mosaic::Close() {
  for (Tile& tile : tiles_) tile.raster.Close();
}

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <vector>

#include "geodata/rasters/raster.h"

namespace terrafix {

// The whole cells by which `a_from_b` shifts every cell of `cells_of_b`, if that is all it does.
std::optional<Eigen::Vector2i> WholeCellShift(const Eigen::Affine2d& a_from_b,
                                              const CellBox& cells_of_b);

// Gives the holes of `heights` the values that `from`, moved by `shift`, has there.
void FillHoles(const Grid<float>& from, const Eigen::Vector2i& shift, Grid<float>& heights);

// Placed rasters that share a CRS and a lattice of cells. Reading them as one lets interpolation
// cross their seams.
class Mosaic {
 public:
  explicit Mosaic(Raster first);

  // Returns false if the raster is not on this lattice.
  bool Add(const Raster& raster);

  const Raster& first() const { return tiles_.front().raster; }
  const Eigen::Affine2d& crs_from_cell() const { return *first().crs_from_cell(); }
  const CellBox& cells() const { return cells_; }

  // Any box. Where rasters overlap, the first with a height counts.
  absl::StatusOr<Grid<float>> Read(const CellBox& box);

  // Frees the files until the next Read.
  void Close();

 private:
  struct Tile {
    Raster raster;
    CellBox cells;
  };

  std::vector<Tile> tiles_;
  CellBox cells_;
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <algorithm>
#include <limits>

#include "engine/map/contrast.h"
#include "engine/map/raster_view.h"
#include "engine/map/surfel_tile.h"

namespace terrafix {

// Standard deviations.
struct MapAccuracy {
  double sigma_xy_m = 0;  // of the whole map's position
  double sigma_z_m = 0;   // of the whole map's height
  double noise_m = 0;     // of its local heights
};

// How a client should thin its scans for a map.
struct ScanAdvice {
  double spacing_m = 0;
  double max_range_m = 0;

  bool operator==(const ScanAdvice&) const = default;
};

// All that the engine knows of a layer besides its tiles. Positions are in the site frame.
struct LayerInfo {
  GridFrame grid;  // of its rasters
  Eigen::AlignedBox3d bounds_m;
  double body_radius_m = std::numeric_limits<double>::infinity();
  double resolution_m = 0;  // the size of its smallest detail
  ScanAdvice advice;
  double fix_tolerance_m = 0;  // a fix must be right within this distance

  // Whether scans are registered to surfels, and not to the heights of its top.
  bool has_surfels = false;
  // Whether it shows what stands on the ground. If not, its top is its ground, and it has no
  // occupancy.
  bool has_cover = false;

  MapAccuracy stated_accuracy;  // by its owner
  MapAccuracy best_accuracy;    // of a good layer of this resolution

  // Typical of the whole layer. Even a perfect one misses the relief between its samples.
  double noise_m() const { return std::max(stated_accuracy.noise_m, best_accuracy.noise_m); }

  // The cells of the grid that the bounds span.
  CellBox cells() const;
};

// A layer of surfels with all that stands on the ground, and one of bare heights.
LayerInfo DescribeSurvey(const GridFrame& grid, const Eigen::AlignedBox3d& bounds_m);
LayerInfo DescribeDem(const GridFrame& grid, const Eigen::AlignedBox3d& bounds_m);

// The only way in which the engine reads a map. Immutable and thread-safe. Boxes are cells of
// info().grid, and may reach past the layer. An error is a tile that cannot be read.
class Layer {
 public:
  explicit Layer(LayerInfo info) : info_(std::move(info)) {}
  virtual ~Layer() = default;

  const LayerInfo& info() const { return info_; }

  // Whether any tile touches the box.
  virtual bool HasDataIn(const CellBox& box) const = 0;

  // The highest surface, and the bare earth under it.
  virtual absl::StatusOr<RasterView<float>> ViewTop(const CellBox& box) const = 0;
  virtual absl::StatusOr<RasterView<float>> ViewGround(const CellBox& box) const = 0;
  // See kBandTopsM.
  virtual absl::StatusOr<RasterView<uint8_t>> ViewOccupancy(const CellBox& box) const = 0;
  virtual absl::StatusOr<Tiles<SurfelTile>> ViewSurfels(const CellBox& box) const = 0;
  // The noise of its heights in squares of kNoiseSquareCells, by which the grid is addressed.
  virtual absl::StatusOr<Grid<float>> NoiseOver(const CellBox& box) const {
    return Grid<float>(box.Coarsened(kNoiseSquareCells), static_cast<float>(info_.noise_m()));
  }
  // One raster tile of the occupancy's contrast, in cells that are `factor` of the grid's wide. It
  // is computed at each call, so a layer that can keep it should.
  virtual absl::StatusOr<std::shared_ptr<const Contrast>> ContrastTile(int tile_x, int tile_y,
                                                                       int factor) const;

 private:
  LayerInfo info_;
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <map>

#include "geodata/layers/cached_layer.h"

namespace terrafix {

// Where a layer has data. A survey's includes the small gaps between its points, but not its holes.
class Footprint {
 public:
  static absl::StatusOr<Footprint> Of(const CachedLayer& layer);

  const Eigen::AlignedBox2d& bounds_m() const { return bounds_m_; }

  // Whether it covers that cell of any grid, all but its very edge.
  bool Covers(const GridFrame& grid, int x, int y) const;

 private:
  bool Contains(const Eigen::Vector2d& position_m) const;

  GridFrame grid_;
  Eigen::AlignedBox2d bounds_m_;
  // By raster tile. One that is covered whole has no cells.
  std::map<std::pair<int, int>, Grid<uint8_t>> tiles_;
};

}  // namespace terrafix

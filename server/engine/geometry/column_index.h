#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/geometry/grid.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Exact nearest neighbours within a few voxels, among points that are thinned to those voxels. It
// sorts them into columns, so its memory follows their extent from above: it suits a block of
// a map, or what one scan reaches.
class ColumnIndex {
 public:
  ColumnIndex(const Cloud& points_m, float voxel_m);

  // At most so many, in no particular order. They last until the next call.
  std::span<const Eigen::Vector3f> Nearest(const Eigen::Vector3f& query_m, size_t most,
                                           float reach_m);

 private:
  int ColumnAt(float coordinate_m) const { return FloorToInt(coordinate_m * columns_per_m_); }
  size_t PlaceOf(int x, int y) const {
    return static_cast<size_t>(y - columns_.y) * columns_.width + (x - columns_.x);
  }
  // Those within the radius become the first candidates. Returns their number.
  size_t Gather(const Eigen::Vector3f& query_m, float radius_m);

  float columns_per_m_;
  CellBox columns_;
  Cloud points_m_;                // row by row, and upwards in each column
  std::vector<uint32_t> starts_;  // of each column among them, and their end
  // The bits of a squared distance above an index, so that they compare as the distances do.
  std::vector<uint64_t> candidates_;
  Cloud nearest_m_;
};

}  // namespace terrafix

#pragma once

#include <absl/container/flat_hash_map.h>

#include <array>
#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

// Thins a stream of points to the centroid of each voxel, in memory that follows the voxels.
class VoxelMeans {
 public:
  explicit VoxelMeans(float voxel_m) : voxels_per_m_(1 / voxel_m) {}

  void Add(const Eigen::Vector3f& point_m) {
    const Eigen::Vector3i voxel = (point_m * voxels_per_m_).array().floor().cast<int>();
    const auto [slot, is_new] =
        slots_.try_emplace({voxel.x(), voxel.y(), voxel.z()}, means_.size());
    if (is_new) {
      means_.push_back(point_m);
      counts_.push_back(1);
    } else {
      means_[slot->second] += (point_m - means_[slot->second]) / ++counts_[slot->second];
    }
  }

  // In the order in which the voxels were first met.
  const Cloud& means() const { return means_; }

 private:
  float voxels_per_m_;
  absl::flat_hash_map<std::array<int, 3>, uint32_t> slots_;
  Cloud means_;
  std::vector<float> counts_;
};

}  // namespace terrafix

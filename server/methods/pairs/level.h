#pragma once

#include <memory>

#include "engine/registration/alignment.h"

namespace terrafix {

// The voxel that suits a cloud's range and spacing. The cloud must not be empty.
double FinestVoxelFor(const Cloud& points_m);

// One point a voxel, without those that are too many voxels from the sensor to be of use.
Cloud ThinnedTo(const Cloud& points_m, double voxel_m);

// A pair of clouds at one voxel size: the source's points on the target's surface.
class Level {
 public:
  static constexpr size_t kMostPoints = 8000;

  Level(const Cloud& target_m, const Cloud& source_m, double voxel_m,
        size_t most_points = kMostPoints);
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;

  double voxel_m() const { return surface_->resolution_m(); }
  const ScanPoints& points() const { return points_; }
  Alignment& alignment() { return alignment_; }

 private:
  std::unique_ptr<Surface> surface_;
  ScanPoints points_;
  Alignment alignment_;
};

}  // namespace terrafix

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/registration/columns.h"

namespace terrafix {

inline Eigen::Vector3f VectorAt(const VectorColumns& columns, size_t i) {
  return {columns.x[i], columns.y[i], columns.z[i]};
}

// Groups points by the square of ground that they are over.
struct Patches {
  Patches() = default;
  Patches(const VectorColumns& points_m, double side_m);

  std::vector<uint32_t> of_point;
  std::vector<float> sizes;  // how many points each has
};

// The points of a scan as registration uses them, in the body frame. Errors of a scan against a map
// come in lumps (a wall, a tree, a parked car), so statistics are taken over groups of points.
class ScanPoints {
 public:
  // Sectors of azimuth with equally many points. Each is a run of the columns.
  static constexpr size_t kSectors = 12;

  // There is one time for each point, or none.
  ScanPoints(const Cloud& points_m, double resolution_m, std::span<const float> times_s = {});

  // With left and right swapped. Each point keeps its index, its sector and its patch.
  ScanPoints Mirrored() const;

  size_t size() const { return columns_m_.size; }
  const VectorColumns& columns_m() const { return columns_m_; }
  Eigen::Vector3f operator[](size_t i) const { return VectorAt(columns_m_, i); }
  // A column too, or empty.
  const std::vector<float>& times_s() const { return times_s_; }
  size_t SectorStart(size_t sector) const { return sector * size() / kSectors; }

  // Every so many points are enough for a median, to a twentieth.
  size_t stride_for_median() const { return 1 + size() / kPointsForMedian; }

  // Squares of ground about the size of one object.
  const Patches& patches() const { return patches_; }

  // A scan that covers only a few patches fits anywhere.
  bool CoversEnoughGround() const { return patches_.sizes.size() >= kFewestPatches; }

  // The RMS range, which says how far a turn moves the points.
  double radius_m() const { return radius_m_; }

  // The ground that the points can fall on, at this pose and while it is refined.
  Eigen::AlignedBox2d AreaAround(const Pose& T_site_body) const;

 private:
  static constexpr size_t kFewestPatches = 12;
  static constexpr size_t kPointsForMedian = 600;

  VectorColumns columns_m_;
  std::vector<float> times_s_;
  Patches patches_;
  double radius_m_ = 0;
  double resolution_m_;
};

}  // namespace terrafix

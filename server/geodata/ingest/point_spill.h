#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "base/file.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Sorts any number of points into square buckets on disk, to read them back by area.
class PointSpill {
 public:
  // Points come relative to `origin_m`, which keeps them precise as floats. Heights are as given.
  using Visit = std::function<void(const Eigen::Vector2d& origin_m, const Cloud& points_m)>;

  explicit PointSpill(File file);

  absl::Status Add(const Eigen::Vector3d& point_m);
  // The spacing and the area of the points that were added since the last call. Zero for none.
  struct Spread {
    double spacing_m = 0;
    double area_m2 = 0;
  };
  Spread TakeRecentSpread();
  // Call it after the last point, and before anything below.
  absl::Status Flush();

  uint64_t point_count() const { return point_count_; }
  // The typical distance between neighbours, seen from above.
  double Spacing() const;
  const Eigen::AlignedBox2d& bounds_m() const { return bounds_m_; }
  // Squares that together cover all points.
  std::vector<Eigen::AlignedBox2d> Cover() const;

  // Visits at least the points in the area. Thread-safe.
  absl::Status Read(const Eigen::AlignedBox2d& area_m, const Visit& visit) const;

 private:
  using Key = std::pair<int, int>;  // y, then x, so that a row is contiguous

  struct Run {
    uint64_t offset;
    uint32_t count;
  };

  struct Bucket {
    Cloud waiting_m;
    std::vector<Run> runs;
    uint64_t patches = 0;  // which of its 8 x 8 patches have points
    uint64_t recent_patches = 0;
  };

  File file_;
  std::map<Key, Bucket> buckets_;
  // By the low bits of their keys, which spares a shuffled file a search for each point.
  std::vector<std::pair<const Key, Bucket>*> shortcuts_;
  uint64_t point_count_ = 0;
  Eigen::AlignedBox2d bounds_m_;
  uint64_t points_before_recent_ = 0;
  std::vector<Bucket*> recent_;
};

}  // namespace terrafix

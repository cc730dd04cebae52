#include "localization/usable_scan.h"

#include "geometry/sampling.h"
#include "geometry/voxel_means.h"

namespace terrafix {
namespace {

// Twice what a spinning lidar leaves after thinning.
constexpr size_t kMostUsablePoints = 20'000;

}  // namespace

Scan UsableScan(const Scan& scan, const MapInfo& map) {
  const ScanAdvice advice = AdviceFor(map);
  VoxelMeans thinned(static_cast<float>(advice.spacing_m));
  for (const Eigen::Vector3f& point_m : scan.points_m) {
    if (point_m.norm() <= advice.max_range_m) thinned.Add(point_m);
  }
  return {.stamp_s = scan.stamp_s,
          .points_m = EvenSample(thinned.means(), kMostUsablePoints),
          .viewpoint_m = scan.viewpoint_m};
}

}  // namespace terrafix

#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/geometry/scan.h"
#include "tools/simulation/random.h"

namespace terrafix {

// A cloud around the sensor, far thicker than a Lidar's own dust.
struct DustCloud {
  double share = 0.95;  // of the returns that end in it
  double nearest_m = 0.5;
  double mean_free_path_m = 1.5;
};

// The scan, not yet thinned, as it would be in the cloud. Beams that had no return still have none.
inline Scan InDust(Scan scan, uint64_t seed, const DustCloud& dust = {}) {
  Random random(seed);
  for (Eigen::Vector3f& point_m : scan.points_m) {
    if (!random.Chance(dust.share)) continue;
    const Eigen::Vector3f beam_m = point_m - scan.viewpoint_m;
    const auto range_m =
        static_cast<float>(dust.nearest_m + random.Exponential(dust.mean_free_path_m));
    point_m = scan.viewpoint_m + std::min(range_m / beam_m.norm(), 1.0F) * beam_m;
  }
  return scan;
}

}  // namespace terrafix

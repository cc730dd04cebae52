#pragma once

#include <cmath>
#include <cstdint>

#include "tools/simulation/lidar.h"

namespace terrafix {

// The cameras on a rover's mast. GenerateFineDemSite makes ground for them.
struct StereoCameras {
  // The rows are close together, since the far ground is seen at a grazing angle.
  Lidar pixels{.rows = 128,
               .columns = 96,
               .lowest_deg = -25,
               .highest_deg = 10,
               .horizontal_view_deg = 90,
               .max_range_m = 30,
               .noise_m = 0};
  double noise_at_20_m = 0.2;  // of a range, in metres; it grows with the square of the range
  double window_deg = 1.5;     // pixels that are matched together share their error
};

// Taken at rest, with no point times.
inline Scan ScanByStereo(const World& world, const Pose& T_world_sensor, uint64_t seed,
                         const StereoCameras& cameras = {}) {
  Scan scan = ScanAtRest(world, cameras.pixels, T_world_sensor, seed);
  for (Eigen::Vector3f& point_m : scan.points_m) {
    const double range_m = point_m.norm();
    const Eigen::Vector2d direction_rad(std::atan2(point_m.y(), point_m.x()),
                                        std::asin(point_m.z() / range_m));
    const double error_m = cameras.noise_at_20_m * Square(range_m / 20) *
                           SmoothNoise(direction_rad / Radians(cameras.window_deg), seed);
    point_m *= static_cast<float>(1 + error_m / range_m);
  }
  return scan;
}

}  // namespace terrafix

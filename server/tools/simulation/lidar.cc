#include "tools/simulation/lidar.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace terrafix {
namespace {

constexpr double kNearestDustM = 0.5;
constexpr double kFarthestDustM = 15;

// The cosine and sine of each row's elevation.
std::vector<Eigen::Vector2d> RowDirections(const Lidar& lidar) {
  std::vector<Eigen::Vector2d> directions;
  for (int row = 0; row < lidar.rows; ++row) {
    const double share = lidar.rows > 1 ? row / (lidar.rows - 1.0) : 0.5;
    const double elevation_rad = Radians(std::lerp(lidar.lowest_deg, lidar.highest_deg, share));
    directions.emplace_back(std::cos(elevation_rad), std::sin(elevation_rad));
  }
  return directions;
}

double MeasureRange(const World& world, const Lidar& lidar, const Ray& ray, Random& random) {
  double range_m = world.Cast(ray, lidar.max_range_m, random);
  if (random.Chance(lidar.dust)) {
    range_m = std::min(range_m, random.Uniform(kNearestDustM, kFarthestDustM));
  }
  return range_m == kMiss ? kMiss : range_m + random.Normal(lidar.noise_m);
}

}  // namespace

Scan ScanAtRest(const World& world, const Lidar& lidar, const Pose& T_world_sensor, uint64_t seed) {
  Scan scan = ScanInMotion(
      world, lidar, [&](double) { return T_world_sensor; }, 0, seed);
  scan.times_s.clear();
  return scan;
}

Scan ScanInMotion(const World& world, const Lidar& lidar, const Motion& motion, double stamp_s,
                  uint64_t seed) {
  Random random(seed);
  const std::vector<Eigen::Vector2d> rows = RowDirections(lidar);
  Scan scan;
  scan.stamp_s = stamp_s;
  for (int column = 0; column < lidar.columns; ++column) {
    const double share = (column + 0.5) / lidar.columns;
    const double time_s = (share - 1) * lidar.sweep_s;
    const double azimuth_rad = Radians(lidar.horizontal_view_deg) * (share - 0.5);
    const Eigen::Vector2d heading(std::cos(azimuth_rad), std::sin(azimuth_rad));
    const Pose T_world_sensor = motion(stamp_s + time_s);
    for (const Eigen::Vector2d& row : rows) {
      const Eigen::Vector3d beam(row.x() * heading.x(), row.x() * heading.y(), row.y());
      const Ray ray{T_world_sensor.translation(), T_world_sensor.linear() * beam};
      const double range_m = MeasureRange(world, lidar, ray, random);
      if (range_m == kMiss) continue;
      scan.points_m.emplace_back((range_m * beam).cast<float>());
      scan.times_s.push_back(static_cast<float>(time_s));
    }
  }
  return scan;
}

}  // namespace terrafix

#pragma once

#include "engine/geometry/belief.h"
#include "engine/geometry/pose.h"
#include "geodata/store/map.h"
#include "tools/simulation/lidar.h"
#include "wire/thinning.h"

namespace terrafix {

// A level sensor above the ground.
inline Pose StandingAt(const World& world, const Eigen::Vector2d& position_m, double yaw_rad = 0,
                       double height_m = 1.8) {
  return MakePose({position_m.x(), position_m.y(), world.terrain().HeightAt(position_m) + height_m},
                  RotationFromAngles(0, 0, yaw_rad));
}

// What is left of a scan once a client has thinned it as advised, or for this map.
inline Scan ThinnedFor(const ScanAdvice& advice, const Scan& scan) {
  const wire::Points thinned =
      wire::Thin({reinterpret_cast<const float*>(scan.points_m.data()), 3 * scan.points_m.size()},
                 scan.times_s, {.spacing_m = advice.spacing_m, .max_range_m = advice.max_range_m});
  Scan sent{.stamp_s = scan.stamp_s, .viewpoint_m = scan.viewpoint_m};
  for (const auto& [x_m, y_m, z_m, time_s] : thinned.points) {
    sent.points_m.emplace_back(x_m, y_m, z_m);
    if (thinned.has_times) sent.times_s.push_back(time_s);
  }
  return sent;
}

inline Scan ThinnedFor(const Map& map, const Scan& scan) {
  return ThinnedFor(map.ForEngine().advice(), scan);
}

// A prior centred on the pose, with a good inclinometer.
inline Prior PriorAt(const Pose& pose, double sigma_m = 0.3, double sigma_yaw_rad = Radians(2)) {
  const Eigen::Vector3d angles_rad = AnglesOf(pose.linear());
  return {Prior::Position{pose.translation().head<2>(), sigma_m},
          Prior::Height{pose.translation().z(), sigma_m},
          Prior::Tilt{angles_rad.x(), angles_rad.y(), Radians(1)},
          Prior::Yaw{angles_rad.z(), sigma_yaw_rad}};
}

inline double MetresBetween(const Pose& a, const Pose& b) {
  return (a.translation() - b.translation()).norm();
}

inline double DegreesBetween(const Pose& a, const Pose& b) {
  return Degrees(ChangeBetween(a, b).tail<3>().norm());
}

}  // namespace terrafix

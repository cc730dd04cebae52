#pragma once

#include <array>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// The points with normal . p + distance = 0, in a lidar's frame. The normal faces the lidar.
struct Plane {
  Eigen::Vector3d normal = Eigen::Vector3d::UnitZ();
  double distance_m = 0;
  Eigen::Matrix4d covariance = Eigen::Matrix4d::Zero();  // of the normal, then the distance
  Cloud points_m = {};
  double area_m2 = 0;  // that the points cover

  double HeightOf(const Eigen::Vector3d& point_m) const { return normal.dot(point_m) + distance_m; }
};

// One surface, as both lidars see it.
struct PlanePair {
  const Plane* reference;
  const Plane* other;
};

// The ground and two walls.
using CornerPairs = std::array<PlanePair, 3>;

inline double AngleBetween(const Plane& a, const Plane& b) {
  return std::atan2(a.normal.cross(b.normal).norm(), a.normal.dot(b.normal));
}

}  // namespace terrafix

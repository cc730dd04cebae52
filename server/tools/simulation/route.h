#pragma once

#include <Eigen/Core>
#include <vector>

#include "engine/geometry/pose.h"
#include "tools/simulation/terrain.h"

namespace terrafix {

struct Vehicle {
  double speed_m_per_s = 5;
  double sensor_height_m = 1.8;
};

// T_world_sensor of a vehicle that stands on its wheels, and so tilts with the ground.
Pose PoseOnGround(const Terrain& terrain, const Eigen::Vector2d& position_m, double yaw_rad,
                  double sensor_height_m = Vehicle().sensor_height_m);

// Waypoints of a closed circle, which starts due east of its centre.
std::vector<Eigen::Vector2d> CircleAround(const Eigen::Vector2d& centre_m, double radius_m,
                                          bool clockwise);

// A drive at constant speed through two or more waypoints, no two in a row the same. If the last is
// the first, the drive goes round for ever; otherwise it carries straight on beyond both ends.
class Route {
 public:
  Route(Terrain terrain, std::vector<Eigen::Vector2d> waypoints_m, const Vehicle& vehicle = {});

  double duration_s() const { return distances_m_.back() / vehicle_.speed_m_per_s; }

  // T_world_sensor.
  Pose PoseAt(double time_s) const;
  // Makes a route a Motion.
  Pose operator()(double time_s) const { return PoseAt(time_s); }

 private:
  Eigen::Vector2d PositionAt(double distance_m) const;

  Terrain terrain_;
  std::vector<Eigen::Vector2d> waypoints_m_;
  std::vector<double> distances_m_;  // from the start to each waypoint
  Vehicle vehicle_;
};

}  // namespace terrafix

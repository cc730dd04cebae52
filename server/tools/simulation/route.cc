#include "tools/simulation/route.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace terrafix {
namespace {

constexpr double kHalfWheelbaseM = 1.25;
constexpr double kHalfTrackM = 0.8;

}  // namespace

Pose PoseOnGround(const Terrain& terrain, const Eigen::Vector2d& position_m, double yaw_rad,
                  double sensor_height_m) {
  const auto ground = [&](double forward_m, double left_m) {
    const Eigen::Vector2d at_m =
        position_m + Eigen::Rotation2Dd(yaw_rad) * Eigen::Vector2d(forward_m, left_m);
    return Eigen::Vector3d(at_m.x(), at_m.y(), terrain.HeightAt(at_m));
  };
  const Eigen::Vector3d forward =
      (ground(kHalfWheelbaseM, 0) - ground(-kHalfWheelbaseM, 0)).normalized();
  const Eigen::Vector3d up =
      forward.cross(ground(0, kHalfTrackM) - ground(0, -kHalfTrackM)).normalized();
  Eigen::Matrix3d rotation;
  rotation << forward, up.cross(forward), up;
  return MakePose(ground(0, 0) + sensor_height_m * up, rotation);
}

std::vector<Eigen::Vector2d> CircleAround(const Eigen::Vector2d& centre_m, double radius_m,
                                          bool clockwise) {
  constexpr int kSteps = 120;
  const double step_rad = (clockwise ? -2 : 2) * std::numbers::pi / kSteps;
  std::vector<Eigen::Vector2d> circle_m;
  circle_m.reserve(kSteps + 1);
  for (int step = 0; step < kSteps; ++step) {
    circle_m.emplace_back(centre_m +
                          Eigen::Rotation2Dd(step * step_rad) * Eigen::Vector2d(radius_m, 0));
  }
  circle_m.push_back(circle_m.front());
  return circle_m;
}

Route::Route(Terrain terrain, std::vector<Eigen::Vector2d> waypoints_m, const Vehicle& vehicle)
    : terrain_(std::move(terrain)),
      waypoints_m_(std::move(waypoints_m)),
      distances_m_{0},
      vehicle_(vehicle) {
  for (size_t i = 1; i < waypoints_m_.size(); ++i) {
    distances_m_.push_back(distances_m_.back() + (waypoints_m_[i] - waypoints_m_[i - 1]).norm());
  }
}

Pose Route::PoseAt(double time_s) const {
  // Both axles follow the waypoints, which rounds the corners.
  const double distance_m = vehicle_.speed_m_per_s * time_s;
  const Eigen::Vector2d rear_m = PositionAt(distance_m - kHalfWheelbaseM);
  const Eigen::Vector2d ahead_m = PositionAt(distance_m + kHalfWheelbaseM) - rear_m;
  return PoseOnGround(terrain_, rear_m + ahead_m / 2, std::atan2(ahead_m.y(), ahead_m.x()),
                      vehicle_.sensor_height_m);
}

Eigen::Vector2d Route::PositionAt(double distance_m) const {
  if (waypoints_m_.front() == waypoints_m_.back()) {
    distance_m -= distances_m_.back() * std::floor(distance_m / distances_m_.back());
  }
  const auto next = std::upper_bound(distances_m_.begin() + 1, distances_m_.end() - 1, distance_m) -
                    distances_m_.begin();
  const double share =
      (distance_m - distances_m_[next - 1]) / (distances_m_[next] - distances_m_[next - 1]);
  return waypoints_m_[next - 1] + share * (waypoints_m_[next] - waypoints_m_[next - 1]);
}

}  // namespace terrafix

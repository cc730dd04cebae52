#include "geodata/scans/wheel_step.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace terrafix {

OdometryStep WheelStep(const ScanRow& previous, const ScanRow& row) {
  const WheelPose& from = *previous.wheels;
  const WheelPose& to = *row.wheels;
  const Eigen::Vector2d way_m = Eigen::Rotation2Dd(-from.yaw_rad) * (to.xy_m - from.xy_m);
  const double turn_rad = std::remainder(to.yaw_rad - from.yaw_rad, 2 * std::numbers::pi);

  // Half the turn, then the least rotation that makes the tilts agree, then the other half.
  const Eigen::Quaterniond half_turn(Eigen::AngleAxisd(turn_rad / 2, Eigen::Vector3d::UnitZ()));
  const Eigen::Vector3d up_after = half_turn * UpOf(row);
  const Eigen::Vector3d up_before = half_turn.inverse() * UpOf(previous);
  const Eigen::Vector3d axis = up_after.cross(up_before);
  const double bend_rad = std::atan2(axis.norm(), up_after.dot(up_before));
  const auto bent = [&](double share) {
    return half_turn * Eigen::Quaterniond(Eigen::AngleAxisd(share * bend_rad, axis.normalized()));
  };
  // The chord of an even bend leaves at half its angle.
  const Eigen::Vector3d shift_m =
      bent(0.5) * half_turn.inverse() * Eigen::Vector3d(way_m.x(), way_m.y(), 0);

  // The bend may lie anywhere along the way, so the chord's angle is uniform across it. A step has
  // one sigma for all axes, which is therefore that of its worst.
  const double sigma_bend_rad = std::hypot(*previous.sigma_tilt_rad, *row.sigma_tilt_rad);
  const double sigma_chord_rad = std::hypot(bend_rad / std::sqrt(12), sigma_bend_rad / 2);
  return {.T_previous_this = MakePose(shift_m, (bent(1) * half_turn).normalized().matrix()),
          .sigma_step_m = std::max(to.sigma_step_m, way_m.norm() * sigma_chord_rad),
          .sigma_turn_rad = std::max(to.sigma_turn_rad, sigma_bend_rad),
          .is_of_body = true};
}

}  // namespace terrafix

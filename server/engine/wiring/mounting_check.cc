#include "engine/wiring/mounting_check.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

// Lidar and odometry may each be 2 degrees askew, and the body pitches by one on its springs.
constexpr double kWidestMountingRad = Radians(5);
// In a turn, a body this far from its fixed axle moves sideways, and tyres slip by 9 degrees at 1
// g.
constexpr double kAxleM = 2;
constexpr double kTyreSlipRadPerMPerS2 = 0.015;
// Full steering lock, from an axle of that distance.
constexpr double kWidestCrabRad = Radians(45);
// One more than a bad pose can spoil.
constexpr int kLeastAskewLegs = 3;
// No skid is as long as this.
constexpr double kLongestSkidM = 100;
// By then, the noise of a survey's steps is below a degree. A longer leg would only be stale.
constexpr double kLongestLegM = 20;
constexpr double kLongestLegS = 30;

double AngleFromAhead(const Eigen::Vector3d& way) {
  return std::atan2(way.tail<2>().norm(), way.x());
}

}  // namespace

void MountingCheck::Add(const Increment& shift_m, const Eigen::Vector3d& claimed_m,
                        double yaw_rad) {
  // Its error would swamp the longest leg: the position was hardly measured.
  if (shift_m.sigma > kLongestLegM * kWidestMountingRad) return;
  if (leg_.duration_s > 0 && shift_m.from_s != leg_end_s_) leg_.variance_m2 += Square(leg_.sigma_m);
  leg_end_s_ = shift_m.to_s;
  leg_.measured_m += shift_m.measured;
  leg_.claimed_m += claimed_m;
  leg_.sigma_m = std::max(leg_.sigma_m, shift_m.sigma);
  leg_.variance_m2 += shift_m.sensor_variance;
  leg_.duration_s += shift_m.duration_s();
  const double speed_m_per_s = claimed_m.norm() / shift_m.duration_s();
  leg_.sideways_m += std::abs(yaw_rad) * (kAxleM + kTyreSlipRadPerMPerS2 * Square(speed_m_per_s));

  const double sigma_m = std::sqrt(Square(leg_.sigma_m) + leg_.variance_m2);
  const double length_m = std::min(leg_.measured_m.norm(), leg_.claimed_m.norm());
  const double longer_m = std::max(leg_.measured_m.norm(), leg_.claimed_m.norm());
  // Wheels that spin, or a lift, tell no direction.
  if (longer_m > 1.15 * length_m + 3 * sigma_m || leg_.duration_s > kLongestLegS) {
    leg_ = {};
    return;
  }
  if (length_m < std::max(0.3, 3 * sigma_m)) return;

  // In reverse, a pitched lidar sees the vehicle climb where it saw it sink.
  const Eigen::Vector3d& claimed = leg_.claimed_m;
  const double heading_rad = std::atan2(claimed.y(), claimed.x());
  const double climb_rad = std::atan2(claimed.z(), claimed.head<2>().norm());
  Eigen::Vector3d way_m =
      RotationFromAngles(0, -climb_rad, heading_rad).transpose() * leg_.measured_m;
  if (claimed.x() < 0) way_m.z() = -way_m.z();
  const double angle_rad = AngleFromAhead(way_m), sigma_rad = sigma_m / length_m;
  const double crab_rad = std::min(leg_.sideways_m / length_m, kWidestCrabRad);

  // Three legs that share their ends, and err alike by 2.5 sigmas, make 7.5 sigmas of their sum.
  if (angle_rad > kWidestMountingRad + crab_rad + 2.5 * sigma_rad) {
    AddAskew(way_m);
  } else if (angle_rad + sigma_rad < kWidestMountingRad) {
    straight_m_ = std::min(straight_m_ + length_m, kLongestSkidM);
    if (straight_m_ > kLongestLegM) is_wrong_ = false;
    if (!is_wrong_) askew_legs_ = 0;
  } else if (length_m < kLongestLegM) {
    return;
  }
  leg_ = {};
}

void MountingCheck::AddAskew(const Eigen::Vector3d& leg_m) {
  const auto side = [](const Eigen::Vector3d& way) -> Eigen::Vector3d {
    return (way.normalized() - Eigen::Vector3d::UnitX()).normalized();
  };
  if (!is_wrong_ && (askew_legs_ == 0 || side(leg_m).dot(side(askew_m_)) < std::cos(Radians(45)))) {
    askew_legs_ = 0;
    askew_m_.setZero();
  }
  askew_legs_ = std::min(askew_legs_ + 1, kLeastAskewLegs);
  askew_m_ += leg_m;
  // A mounting does not change, so it has to be wrong for longer than it was right.
  if (askew_legs_ == kLeastAskewLegs && askew_m_.norm() > straight_m_) is_wrong_ = true;
  if (is_wrong_) straight_m_ = 0;
}

double MountingCheck::error_rad() const { return is_wrong_ ? AngleFromAhead(askew_m_) : 0; }

}  // namespace terrafix

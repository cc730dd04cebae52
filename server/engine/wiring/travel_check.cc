#include "engine/wiring/travel_check.h"

#include <absl/strings/str_format.h>

#include <cmath>
#include <utility>

#include "engine/odometry/readings.h"

namespace terrafix {
namespace {

// A leg of this length gives its direction to about three degrees on a survey.
constexpr double kLegM = 2.5;
constexpr double kLegSigmas = 8;
// Beyond what a side slope, or that noise, accounts for. Each radian of turn adds this sideways
// shift, for a body that is not on its fixed axle.
constexpr double kAheadRad = Radians(10);
constexpr double kFromAxleM = 2;
// Vehicles back out of a bay, but not this far at more than a jog, and not that far at all.
constexpr double kFastReverseM = 7;
constexpr double kJogMPerS = 2.5;
constexpr double kSlowReverseM = 30;

}  // namespace

void TravelCheck::Compare(const MeasuredStep& step) {
  const double duration_s = step.to_s - step.from_s;
  if (is_vouched_ || duration_s > kVelocityLifetimeS || kLegSigmas * step.sigma_m > kLegM) return;
  leg_m_ += step.T_before_after.translation().head<2>();
  leg_s_ += duration_s;
  leg_turn_rad_ += YawOf(step.T_before_after);
  if (leg_m_.norm() < kLegM) return;

  const Eigen::Vector2d leg_m = std::exchange(leg_m_, Eigen::Vector2d::Zero());
  const double speed_m_per_s = leg_m.norm() / std::exchange(leg_s_, 0);
  const double crab_rad = kFromAxleM * std::abs(std::exchange(leg_turn_rad_, 0)) / leg_m.norm();
  const double angle_rad = std::abs(std::atan2(leg_m.y(), leg_m.x()));
  if (angle_rad < kAheadRad && crab_rad < kAheadRad) is_vouched_ = true;
  if (angle_rad < kAheadRad + crab_rad) return;
  askew_m_ += leg_m;
  top_speed_m_per_s_ = std::max(top_speed_m_per_s_, speed_m_per_s);
}

double TravelCheck::error_rad() const {
  const double farthest_m = top_speed_m_per_s_ > kJogMPerS ? kFastReverseM : kSlowReverseM;
  if (is_vouched_ || askew_m_.norm() < farthest_m) return 0;
  return std::abs(std::atan2(askew_m_.y(), askew_m_.x()));
}

void TravelCheck::AddWarnings(std::vector<Warning>& warnings) const {
  if (error_rad() == 0) return;
  warnings.push_back(
      {WarningCode::kMounting,
       absl::StrFormat("The vehicle has only ever driven %.0f degrees away from its x axis, so the "
                       "yaw of the lidar's mounting may be wrong. The attitude's covariance is "
                       "widened until it drives ahead, or a prior gives its heading.",
                       Degrees(error_rad()))});
}

}  // namespace terrafix

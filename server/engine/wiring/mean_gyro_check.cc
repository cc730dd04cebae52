#include "engine/wiring/mean_gyro_check.h"

#include "engine/odometry/deskew.h"
#include "engine/wiring/gyro_limits.h"

namespace terrafix {
namespace {

// A mean stands for the time since the last sweep only if no sweep was skipped.
constexpr double kLongestHoldInSweeps = 1.5;

}  // namespace

bool MeanGyroCheck::Take(const Scan& scan, const Eigen::Vector3d& gyro_rad_per_s) {
  is_contradicted_ |= gyro_rad_per_s.norm() > kFastestTurnRadPerS;
  if (is_contradicted_) return false;
  const auto [first_s, last_s] = FirstAndLastTimeOf(scan);
  const double to_s = scan.stamp_s + last_s;
  const std::optional<double> from_s = std::exchange(swept_until_s_, to_s);
  if (from_s && to_s > *from_s &&
      to_s - *from_s < kLongestHoldInSweeps * std::max(last_s - first_s, kUsualSweepS)) {
    gyro_.Add(*from_s, to_s, gyro_rad_per_s);
    gyro_.ForgetBefore(to_s - kSensorMemoryS);
  }
  return true;
}

void MeanGyroCheck::Compare(const MeasuredStep& step) {
  if (is_contradicted_ || gyro_.knots().empty() || !IsComparable(step)) return;
  turns_.Add(TurnOf(step));
  // Where in its sweep a mean was taken is not known.
  is_contradicted_ =
      turns_.Contradicts(gyro_, Eigen::Matrix3d::Identity(), 0, kUsualSweepS / 2).has_value();
}

void MeanGyroCheck::AddWarnings(std::vector<Warning>& warnings) const {
  if (!is_contradicted_) return;
  warnings.push_back({WarningCode::kImu,
                      "The gyro's mean rates contradict the vehicle's motion, and are set aside. "
                      "They must be in radians per second, about the body's axes."});
}

}  // namespace terrafix

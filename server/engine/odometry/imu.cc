#include "engine/odometry/imu.h"

#include <algorithm>

#include "engine/geometry/pose.h"

namespace terrafix {

std::vector<ImuSpan> ClippedTo(std::vector<ImuSpan> spans, double from_s, double to_s) {
  double start_s = from_s;
  for (size_t i = 0; i < spans.size(); ++i) {
    const double end_s =
        i + 1 < spans.size() ? std::clamp(spans[i + 1].start_s(), start_s, to_s) : to_s;
    spans[i].end_s = end_s;
    spans[i].duration_s = end_s - start_s;
    start_s = end_s;
  }
  std::erase_if(spans, [](const ImuSpan& span) { return span.duration_s <= 0; });
  return spans;
}

Eigen::Vector3d MeanGyroOf(std::span<const ImuSpan> spans) {
  Eigen::Vector3d turned_rad = Eigen::Vector3d::Zero();
  for (const ImuSpan& span : spans) turned_rad += span.duration_s * span.gyro_rad_per_s;
  return turned_rad / (spans.back().end_s - spans.front().start_s());
}

void SteadyByGyro(Scan& scan, std::span<const ImuSpan> spans) {
  // The turn beyond the steady one, at even steps through the sweep. It is zero at both ends.
  constexpr int kSteps = 64;
  const Eigen::Vector3d mean_rad_per_s = MeanGyroOf(spans);
  const double from_s = spans.front().start_s();
  const double step_s = (spans.back().end_s - from_s) / kSteps;
  std::array<Eigen::Vector3f, kSteps + 1> turns_rad;
  for (int step = 0; step <= kSteps; ++step) {
    Eigen::Vector3d turn_rad = Eigen::Vector3d::Zero();
    for (const ImuSpan& span : spans) {
      turn_rad += std::clamp(from_s + step * step_s - span.start_s(), 0.0, span.duration_s) *
                  (span.gyro_rad_per_s - mean_rad_per_s);
    }
    turns_rad.at(step) = turn_rad.cast<float>();
  }
  const auto turn_at = [&, first_s = from_s - scan.stamp_s](double time_s) {
    return turns_rad.at(std::lround(std::clamp<double>((time_s - first_s) / step_s, 0, kSteps)));
  };
  const Eigen::Vector3f at_stamp_rad = turn_at(0);
  for (size_t i = 0; i < scan.times_s.size(); ++i)
    scan.points_m[i] += (turn_at(scan.times_s[i]) - at_stamp_rad).cross(scan.points_m[i]);
}

Preintegration::Preintegration(std::span<const ImuSpan> spans,
                               const Eigen::Vector3d& gyro_bias_rad_per_s,
                               const Eigen::Vector3d& accel_bias_m_per_s2) {
  for (const ImuSpan& span : spans) {
    const double time_s = span.duration_s;
    const Eigen::Matrix3d half_turn =
        RotationFromVector((span.gyro_rad_per_s - gyro_bias_rad_per_s) * time_s / 2);
    const Eigen::Matrix3d R_before_middle = R_before_after * half_turn;
    const Eigen::Vector3d push_m_per_s =
        R_before_middle * (span.accel_m_per_s2 - accel_bias_m_per_s2) * time_s;
    gained_m += (gained_m_per_s + push_m_per_s / 2) * time_s;
    gained_m_per_s += push_m_per_s;
    attitude_s += R_before_middle * time_s;
    R_before_after = R_before_middle * half_turn;
  }
}

}  // namespace terrafix

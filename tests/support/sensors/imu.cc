#include "support/sensors/imu.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr double kGravityMPerS2 = 9.81;

Eigen::Vector3d VelocityAt(const Motion& motion, double time_s) {
  constexpr double kStepS = SimulatedImu::kSpanS / 2;
  return (motion(time_s + kStepS).translation() - motion(time_s - kStepS).translation()) /
         (2 * kStepS);
}

// From the changes over the span, so that the readings add up to the motion.
ImuSpan TrueSpan(const Motion& motion, double end_s, double duration_s) {
  const double start_s = end_s - duration_s;
  const Eigen::Matrix3d turn = motion(start_s).linear().transpose() * motion(end_s).linear();
  const Eigen::Vector3d accel_world_m_per_s2 =
      (VelocityAt(motion, end_s) - VelocityAt(motion, start_s)) / duration_s +
      kGravityMPerS2 * Eigen::Vector3d::UnitZ();
  return {end_s, duration_s, RotationVectorOf(turn) / duration_s,
          motion(end_s - duration_s / 2).linear().transpose() * accel_world_m_per_s2};
}

}  // namespace

SimulatedImu::SimulatedImu(uint64_t seed, const ImuErrors& errors)
    : errors_(errors),
      random_(seed),
      gyro_bias_rad_per_s_(Noise(errors.gyro_bias_rad_per_s)),
      accel_bias_m_per_s2_(Noise(errors.accel_bias_m_per_s2)) {}

std::vector<ImuSpan> SimulatedImu::Read(const Motion& motion, double from_s, double to_s) {
  if (to_s <= from_s) return {};
  const int count = std::max(1, static_cast<int>(std::lround((to_s - from_s) / kSpanS)));
  const double duration_s = (to_s - from_s) / count;
  std::vector<ImuSpan> spans;
  spans.reserve(count);
  for (int i = 1; i <= count; ++i) {
    ImuSpan span = TrueSpan(motion, from_s + i * duration_s, duration_s);
    span.gyro_rad_per_s +=
        gyro_bias_rad_per_s_ + Noise(errors_.gyro_noise_rad_per_sqrt_s / std::sqrt(duration_s));
    span.accel_m_per_s2 +=
        accel_bias_m_per_s2_ + Noise(errors_.accel_noise_m_per_s_sqrt_s / std::sqrt(duration_s));
    spans.push_back(span);
  }
  return spans;
}

Eigen::Vector3d SimulatedImu::Noise(double sigma) {
  return {random_.Normal(sigma), random_.Normal(sigma), random_.Normal(sigma)};
}

}  // namespace terrafix

#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

// An IMU's mean readings over a short time, about and along the body's axes.
struct ImuSpan {
  double end_s = 0;  // on the IMU's clock
  double duration_s = 0;
  Eigen::Vector3d gyro_rad_per_s = Eigen::Vector3d::Zero();
  // At rest it points upwards.
  Eigen::Vector3d accel_m_per_s2 = Eigen::Vector3d::Zero();

  double start_s() const { return end_s - duration_s; }
};

// The spans cut to fill this time exactly. Each reading holds until the next span begins.
std::vector<ImuSpan> ClippedTo(std::vector<ImuSpan> spans, double from_s, double to_s);

// Over all of the spans, of which there must be one.
Eigen::Vector3d MeanGyroOf(std::span<const ImuSpan> spans);

// Takes out of a sweep all the turning but that at the spans' mean rate, which deskewing then
// removes. The spans fill the sweep's time, on the clock of its stamp.
void SteadyByGyro(Scan& scan, std::span<const ImuSpan> spans);

// What an IMU's readings add up to, along the axes that the body had at their start.
struct Preintegration {
  Preintegration(std::span<const ImuSpan> spans, const Eigen::Vector3d& gyro_bias_rad_per_s,
                 const Eigen::Vector3d& accel_bias_m_per_s2);

  Eigen::Matrix3d R_before_after = Eigen::Matrix3d::Identity();
  // Without gravity, and without the velocity at the start.
  Eigen::Vector3d gained_m_per_s = Eigen::Vector3d::Zero();
  Eigen::Vector3d gained_m = Eigen::Vector3d::Zero();
  // The attitude's integral over time, by which a bias acts.
  Eigen::Matrix3d attitude_s = Eigen::Matrix3d::Zero();
};

}  // namespace terrafix

#pragma once

#include <optional>
#include <vector>

#include "engine/geometry/pose.h"
#include "terrafix/scan.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// How the lidars sit on the vehicle.
struct SensorFlags {
  std::optional<client::Pose> mounting;  // T_body_sensor
  Matrix6d mounting_covariance = Matrix6d::Zero();
  std::optional<PoseEstimate> T_sensor_other;  // of a second lidar
  std::optional<client::Box> mask;             // in the body frame
  // For the first lidar and then the second. The last one given holds for both.
  std::vector<double> range_noises_m;
  std::vector<double> angle_noises_deg;
};

// Adds --mounting, --other-mounting and --mask.
void AddSensorFlags(CLI::App& command, SensorFlags& flags);

// Adds --range-noise and --angle-noise-deg.
void AddNoiseFlags(CLI::App& command, SensorFlags& flags);

}  // namespace terrafix

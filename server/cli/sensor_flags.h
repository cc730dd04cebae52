#pragma once

#include <optional>

#include "cli/command.h"
#include "terrafix/scan.h"

namespace terrafix {

// How the lidar sits on the vehicle.
struct SensorFlags {
  std::optional<client::Pose> mounting;  // T_body_sensor
  std::optional<client::Box> mask;       // in the body frame
};

// Adds --mounting and --mask.
void AddSensorFlags(CLI::App& command, SensorFlags& flags);

client::Scan Mounted(client::Scan scan, const SensorFlags& flags);

}  // namespace terrafix

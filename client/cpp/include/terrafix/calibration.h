// How two lidars sit on one vehicle. terrafix/v1/registration.proto describes each field in full.

#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>

#include "terrafix/answer.h"
#include "terrafix/registration.h"

namespace terrafix::client {

enum class CalibrationMethod : uint8_t { kDefault, kHaas };

struct CalibrationOptions {
  CalibrationMethod method = CalibrationMethod::kDefault;
  // Without one, a single corner is in view, and the lidars are within 30 degrees of upright.
  std::optional<Guess> guess = {};
  // It includes the time to send the clouds.
  std::chrono::milliseconds timeout = std::chrono::minutes(5);
};

// The planes are the ground and two walls.
struct CalibrationCheck {
  double rms_m = 0;  // of the other lidar's points from the reference's planes
  std::array<double, 3> rms_by_plane_m = {};
  // Between the normals of planes 0 and 1, 0 and 2, and 1 and 2.
  std::array<double, 3> angles_rad = {};
  std::array<double, 3> angle_disagreements_rad = {};
  std::array<double, 3> corner_gap_m = {};
};

struct Calibration {
  // T_reference_other. A fix is the other lidar's mounting, where the reference is the body.
  Answer answer;
  std::optional<CalibrationCheck> check;  // with the pose
};

}  // namespace terrafix::client

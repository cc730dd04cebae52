// How to place one cloud in the frame of another.

#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "terrafix/scan.h"

namespace terrafix::client {

enum class RegistrationMethod : uint8_t { kDefault, kIcp };

// What is known about the transform. Both sigmas are positive, and hold for each axis.
struct Guess {
  Pose pose;
  double sigma_m = 0;
  double sigma_rad = 0;
};

struct RegistrationOptions {
  RegistrationMethod method = RegistrationMethod::kDefault;
  // Without one, the sensors are near each other and roughly upright, at any heading.
  std::optional<Guess> guess = {};
  // It includes the time to send the clouds.
  std::chrono::milliseconds timeout = std::chrono::minutes(5);
};

}  // namespace terrafix::client

#pragma once

#include <absl/status/status.h>
#include <absl/strings/str_format.h>

#include <cmath>

namespace terrafix {

// Far beyond any planet, and still exact to a micrometre in a double.
inline constexpr double kMaxCoordinateM = 1e9;
// No lidar on the ground sees this far, so such points are in some other frame.
inline constexpr float kMaxPointRangeM = 100'000;

// Admits nanoseconds since 1970, and keeps the square of any time step finite.
inline constexpr double kMaxStampS = 1e19;

// Each returns INVALID_ARGUMENT, names the field, and refuses NaN.

inline absl::Status CheckBetween(const char* field, double value, double low, double high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %g, but must be between %g and %g", field, value, low, high));
}

inline absl::Status CheckMagnitude(const char* field, double value, double limit) {
  return CheckBetween(field, value, -limit, limit);
}

inline absl::Status CheckPositive(const char* field, double value) {
  if (value > 0 && std::isfinite(value)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %g, but must be positive and finite", field, value));
}

}  // namespace terrafix

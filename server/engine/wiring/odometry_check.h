#pragma once

#include <optional>
#include <vector>

#include "engine/odometry/odometry.h"
#include "engine/wiring/measured_step.h"
#include "engine/wiring/warning.h"

namespace terrafix {

class OdometryCheck {
 public:
  std::optional<OdometryMotion> Take(double stamp_s, const std::optional<Odometry>& odometry);
  std::optional<OdometryMotion> Peek(double stamp_s, const std::optional<Odometry>& odometry) const;
  void Compare(const MeasuredStep& step);
  double mounting_error_rad() const;
  void AddWarnings(std::vector<Warning>& warnings) const;
};

}  // namespace terrafix

#pragma once

#include <span>
#include <vector>

#include "engine/odometry/imu.h"
#include "engine/wiring/measured_step.h"
#include "engine/wiring/warning.h"

namespace terrafix {

class ImuCheck {
 public:
  explicit ImuCheck(double body_radius_m);
  void Add(std::span<const ImuSpan> spans, double stamp_s);
  void Compare(const MeasuredStep& step);
  std::vector<ImuSpan> Between(double from_s, double to_s) const;
  bool has_accelerometer() const;
  double gravity_m_per_s2() const;
  int revision() const;
  void AddWarnings(std::vector<Warning>& warnings) const;
};

}  // namespace terrafix

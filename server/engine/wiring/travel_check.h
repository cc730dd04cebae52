#pragma once

#include <vector>

#include "engine/wiring/measured_step.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// A vehicle drives ahead, sooner or later. One that only ever seems to drive backwards or sideways
// has a lidar that is not mounted as it says.
class TravelCheck {
 public:
  void Compare(const MeasuredStep& step);
  // Something else has shown which way the body points.
  void Vouch() { is_vouched_ = true; }

  // 0 unless the mounting is contradicted.
  double error_rad() const;
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  bool is_vouched_ = false;
  // The present leg, and the sum of those before it, seen from above in the body's frame.
  Eigen::Vector2d leg_m_ = Eigen::Vector2d::Zero();
  double leg_s_ = 0;
  double leg_turn_rad_ = 0;
  Eigen::Vector2d askew_m_ = Eigen::Vector2d::Zero();
  double top_speed_m_per_s_ = 0;
};

}  // namespace terrafix

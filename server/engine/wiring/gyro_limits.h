// What a sound MEMS gyro may show.

#pragma once

#include "engine/wiring/step_history.h"

namespace terrafix {

inline constexpr double kGyroBiasLimitRadPerS = 0.02;  // on each axis
// Over a turn and a half in a second.
inline constexpr double kFastestTurnRadPerS = 10;

// The step's turn, with the slack that such a gyro needs.
inline Increment TurnOf(const MeasuredStep& step) {
  constexpr double kShare = 0.07;  // for being 3 degrees askew with 2% of scale error
  const Eigen::Vector3d turn_rad = RotationVectorOf(step.T_before_after.linear());
  const double bias_rad = std::sqrt(3) * kGyroBiasLimitRadPerS * (step.to_s - step.from_s);
  return {step.from_s, step.to_s, turn_rad, step.sigma_rad, 0, bias_rad + kShare * turn_rad.norm()};
}

}  // namespace terrafix

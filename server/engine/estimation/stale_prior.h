#pragma once

#include <cmath>

#include "engine/geometry/belief.h"

namespace terrafix {

// A position that came with a scan which could not be placed still narrows the next search.
class StalePrior {
 public:
  // The scan's own prior if it has a position, and otherwise what is left of the last that had.
  Prior Complete(Prior prior, double stamp_s) {
    if (prior.position || !last_.position) {
      last_ = prior;
      last_stamp_s_ = stamp_s;
      return prior;
    }
    const double age_s = std::min(std::abs(stamp_s - last_stamp_s_), kOldestS);
    prior.position = {last_.position->mean_m, last_.position->sigma_m + kSpeedMPerS * age_s};
    if (!prior.yaw && last_.yaw)
      prior.yaw = {last_.yaw->mean_rad, last_.yaw->sigma_rad + kTurnRadPerS * age_s};
    return prior;
  }

  void Forget() { last_ = {}; }

 private:
  // Standard deviations of how a vehicle moves.
  static constexpr double kSpeedMPerS = 5;
  static constexpr double kTurnRadPerS = 0.5;
  static constexpr double kOldestS = 1e5;

  Prior last_;
  double last_stamp_s_ = 0;
};

}  // namespace terrafix

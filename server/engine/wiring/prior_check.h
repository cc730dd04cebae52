#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/geometry/belief.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// Follows the priors of one stream. One that is sent again unchanged is no new evidence.
class PriorCheck {
 public:
  // The parts of the prior that differ from the last one.
  Prior Take(const Prior& prior, double stamp_s);
  // Where to search for a lost vehicle: the latest of each part, as wide as its age makes it.
  Prior ForSearch(double stamp_s) const;
  // With a pose that is beyond doubt, whose covariance includes any shift of the map.
  void Compare(const PoseEstimate& sure);
  // Whether the last prior had a heading that agreed with that pose.
  bool bears_out_heading() const {
    return sent_.yaw && sent_.yaw->sigma_rad < Radians(20) && !fault_;
  }
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  Prior sent_;  // with the last scan
  bool is_repeated_ = false;
  Prior unused_;  // the latest position and heading that no fix has outdated
  double position_stamp_s_ = 0;
  double yaw_stamp_s_ = 0;
  std::optional<std::string> fault_;
};

}  // namespace terrafix

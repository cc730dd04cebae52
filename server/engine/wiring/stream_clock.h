#pragma once

#include <optional>
#include <vector>

#include "engine/wiring/warning.h"

namespace terrafix {

// Turns the stamps of one stream into seconds. When in doubt they are seconds already: a gap that
// is taken as too long only costs a search, but one that is taken as too short misleads.
class StreamClock {
 public:
  // `sweep_s` is the span of the scan's point times, or 0.
  double Take(double stamp, double sweep_s);
  // The same without remembering.
  double Peek(double stamp) const;
  void AddWarnings(std::vector<Warning>& warnings) const;

 private:
  void LearnFromGap(double stamp);
  double Seconds(double stamp) const { return origin_s_ + (stamp - origin_) / per_second_; }

  double per_second_ = 1;
  // A stamp and its seconds, which keep those continuous when the unit changes.
  double origin_ = 0;
  double origin_s_ = 0;
  std::optional<double> last_;
  double sweep_s_ = 0;
  bool is_first_gap_ = true;
  double suspected_per_second_ = 1;
  int suspect_gaps_ = 0;
  double disorder_ = 0;  // a fading count of stamps that did not advance
  bool is_disordered_ = false;
};

}  // namespace terrafix

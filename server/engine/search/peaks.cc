#include "engine/search/peaks.h"

#include <algorithm>

#include "engine/geometry/pose.h"

namespace terrafix {

void BestPeaks::Offer(const Peak& peak) {
  if (!(peak.score > threshold())) return;
  const auto is_same_place = [&](const Peak& other) {
    return (other.position_m - peak.position_m).squaredNorm() +
               Square(radius_m_ * WrapAngle(other.yaw_rad - peak.yaw_rad)) <
           Square(apart_m_);
  };
  const auto first_worse =
      std::ranges::find_if(peaks_, [&](const Peak& other) { return other.score < peak.score; });
  if (std::any_of(peaks_.begin(), first_worse, is_same_place)) return;
  const auto kept = peaks_.insert(first_worse, peak);
  peaks_.erase(std::remove_if(kept + 1, peaks_.end(), is_same_place), peaks_.end());
  if (peaks_.size() > capacity_) peaks_.pop_back();
}

}  // namespace terrafix

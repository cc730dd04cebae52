#include "engine/search/peaks.h"

#include <algorithm>

#include "engine/geometry/pose.h"

namespace terrafix {

double DisplacementBetween(const Peak& a, const Peak& b, double radius_m) {
  return std::sqrt((a.position_m - b.position_m).squaredNorm() +
                   Square(radius_m * WrapAngle(a.yaw_rad - b.yaw_rad)));
}

void BestPeaks::Offer(const Peak& peak) {
  if (!(peak.score > threshold())) return;
  const auto is_same_place = [&](const Peak& other) {
    // Most peaks are far apart, which is quicker to see.
    return (other.position_m - peak.position_m).squaredNorm() < Square(apart_m_) &&
           DisplacementBetween(other, peak, radius_m_) < apart_m_;
  };
  const auto first_worse =
      std::ranges::find_if(peaks_, [&](const Peak& other) { return other.score < peak.score; });
  if (std::any_of(peaks_.begin(), first_worse, is_same_place)) return;
  const auto kept = peaks_.insert(first_worse, peak);
  peaks_.erase(std::remove_if(kept + 1, peaks_.end(), is_same_place), peaks_.end());
  if (peaks_.size() > capacity_) peaks_.pop_back();
}

}  // namespace terrafix

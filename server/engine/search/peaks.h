#pragma once

#include <Eigen/Core>
#include <limits>
#include <vector>

namespace terrafix {

struct Peak {
  Eigen::Vector2d position_m;
  double yaw_rad = 0;
  double score = 0;

  bool operator==(const Peak&) const = default;
};

// About how far a scan of this radius is moved from one peak to the other.
double DisplacementBetween(const Peak& a, const Peak& b, double radius_m);

// Keeps the best peaks that are offered, one for each place.
class BestPeaks {
 public:
  // Two peaks are one place if they put the scan's points, at `radius_m`, within `apart_m`.
  BestPeaks(size_t capacity, double apart_m, double radius_m)
      : capacity_(capacity), apart_m_(apart_m), radius_m_(radius_m) {}

  // A peak has to score more than this to be kept.
  double threshold() const {
    return peaks_.size() < capacity_ ? std::numeric_limits<double>::lowest() : peaks_.back().score;
  }

  void Offer(const Peak& peak);

  // Best first.
  const std::vector<Peak>& peaks() const { return peaks_; }

 private:
  size_t capacity_;
  double apart_m_;
  double radius_m_;
  std::vector<Peak> peaks_;
};

}  // namespace terrafix

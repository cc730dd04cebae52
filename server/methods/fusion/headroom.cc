#include "methods/fusion/headroom.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace terrafix {
namespace {

constexpr int kBearings = 384;
constexpr int kRanges = 200;
// A beam that ends within this many bins may have met the same thing.
constexpr int kBeyondBins = 2;
// The ground differs across one bearing, and a moving sensor's beams do not start at one point.
constexpr float kMarginM = 0.1F;
constexpr float kMarginPerRange = 0.005F;
constexpr float kNoBeam = std::numeric_limits<float>::infinity();

// Rises with the bearing from 0 to 4, nearly evenly, at a fraction of atan2's cost.
float QuarterTurnsOf(const Eigen::Vector2f& position_m) {
  const float share = position_m.x() / (position_m.lpNorm<1>() + std::numeric_limits<float>::min());
  return position_m.y() >= 0 ? 1 - share : 3 + share;
}

float MarginAt(float range_m) { return kMarginM + kMarginPerRange * range_m; }

}  // namespace

Headroom::Headroom(const Cloud& returns_m, float cell_m)
    : lowest_(size_t{kBearings} * kRanges, kNoBeam), passing_(lowest_) {
  for (const Eigen::Vector3f& return_m : returns_m)
    reach_m_ = std::max(reach_m_, return_m.head<2>().squaredNorm());
  reach_m_ = std::sqrt(reach_m_);
  bins_per_m_ = 1 / std::max(cell_m, reach_m_ / kRanges);

  for (const Eigen::Vector3f& return_m : returns_m) {
    const float range_m = return_m.head<2>().norm();
    float& lowest = lowest_[BinOf(return_m.head<2>(), range_m)];
    if (range_m > 0) lowest = std::min(lowest, return_m.z() / range_m);
  }
  for (size_t first = 0; first < lowest_.size(); first += kRanges) {
    for (size_t bin = first + kRanges - kBeyondBins; bin-- > first;)
      passing_[bin] = std::min(passing_[bin + 1], lowest_[bin + kBeyondBins]);
  }
  // A bearing between two of a lidar's columns has the room that both have.
  for (size_t first = 0; first < passing_.size(); first += kRanges) {
    if (passing_[first] != kNoBeam) continue;
    const size_t before = (first + passing_.size() - kRanges) % passing_.size();
    const size_t after = (first + kRanges) % passing_.size();
    for (size_t bin = 0; bin < kRanges; ++bin)
      passing_[first + bin] = std::max(passing_[before + bin], passing_[after + bin]);
  }
}

size_t Headroom::BinOf(const Eigen::Vector2f& position_m, float range_m) const {
  const float bearing = std::min(QuarterTurnsOf(position_m) * kBearings / 4, kBearings - 1.0F);
  return static_cast<size_t>(bearing) * kRanges +
         static_cast<size_t>(std::min(range_m * bins_per_m_, kRanges - 1.0F));
}

float Headroom::Over(const Eigen::Vector2f& position_m) const {
  const float range_m = position_m.norm();
  const float passing = passing_[BinOf(position_m, range_m)];
  return passing == kNoBeam ? kNoBeam : passing * range_m + MarginAt(range_m);
}

bool Headroom::Floats(const Eigen::Vector3f& return_m) const {
  const float range_m = return_m.head<2>().norm();
  const size_t bin = BinOf(return_m.head<2>(), range_m);
  return (lowest_[bin] - passing_[bin]) * range_m > MarginAt(range_m);
}

}  // namespace terrafix

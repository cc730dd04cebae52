#include "engine/geometry/headroom.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace terrafix {
namespace {

constexpr float kNoBeam = std::numeric_limits<float>::infinity();

// The bearing from 0 to 4, within 0.00001, at a fraction of atan2's cost.
float QuarterTurnsOf(const Eigen::Vector2f& position_m) {
  const float x = std::abs(position_m.x());
  const float y = std::abs(position_m.y());
  const float t = (x - y) / (x + y + std::numeric_limits<float>::min());
  const float t2 = t * t;
  // A least-squares fit to atan(t), in quarter turns.
  const float from_diagonal =
      t *
      (0.6365251F + t2 * (-0.2101511F + t2 * (0.1142343F + t2 * (-0.0536008F + t2 * 0.0129987F))));
  const float share = std::copysign(0.5F + from_diagonal, position_m.x());
  return position_m.y() >= 0 ? 1 - share : 3 + share;
}

}  // namespace

Headroom::Headroom(const Cloud& returns_m, const Options& options)
    : options_(options),
      lowest_(static_cast<size_t>(options.bearings) * options.ranges, kNoBeam),
      passing_(lowest_) {
  const size_t ranges = options.ranges;
  for (const Eigen::Vector3f& return_m : returns_m)
    reach_m_ = std::max(reach_m_, return_m.head<2>().squaredNorm());
  reach_m_ = std::sqrt(reach_m_);
  bins_per_m_ = 1 / std::max(options.shortest_bin_m, reach_m_ / ranges);

  for (const Eigen::Vector3f& return_m : returns_m) {
    const float range_m = return_m.head<2>().norm();
    float& lowest = lowest_[BinOf(return_m.head<2>(), range_m)];
    if (range_m > 0) lowest = std::min(lowest, return_m.z() / range_m);
  }
  for (size_t first = 0; first < lowest_.size(); first += ranges) {
    for (size_t bin = first + ranges - options.beyond_bins; bin-- > first;)
      passing_[bin] = std::min(passing_[bin + 1], lowest_[bin + options.beyond_bins]);
  }
  // A bearing between two of a lidar's columns has the room that both have.
  for (size_t first = 0; first < passing_.size(); first += ranges) {
    if (passing_[first] != kNoBeam) continue;
    const size_t before = (first + passing_.size() - ranges) % passing_.size();
    const size_t after = (first + ranges) % passing_.size();
    for (size_t bin = 0; bin < ranges; ++bin)
      passing_[first + bin] = std::max(passing_[before + bin], passing_[after + bin]);
  }
}

size_t Headroom::BinOf(const Eigen::Vector2f& position_m, float range_m) const {
  const float bearing = std::clamp(QuarterTurnsOf(position_m) * options_.bearings / 4, 0.0F,
                                   options_.bearings - 1.0F);
  return static_cast<size_t>(bearing) * options_.ranges +
         static_cast<size_t>(std::min(range_m * bins_per_m_, options_.ranges - 1.0F));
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

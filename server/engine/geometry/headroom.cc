#include "engine/geometry/headroom.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace terrafix {
namespace {

constexpr float kNoBeam = std::numeric_limits<float>::infinity();

// The bearing from 0 to 4, within 0.00001, at a fraction of atan2's cost.
inline float QuarterTurnsOf(float x_m, float y_m) {
  const float x = std::abs(x_m);
  const float y = std::abs(y_m);
  const float t = (x - y) / (x + y + std::numeric_limits<float>::min());
  const float t2 = t * t;
  // A least-squares fit to atan(t), in quarter turns.
  const float from_diagonal =
      t *
      (0.6365251F + t2 * (-0.2101511F + t2 * (0.1142343F + t2 * (-0.0536008F + t2 * 0.0129987F))));
  return 2 - std::copysign(1 + std::copysign(0.5F + from_diagonal, x_m), y_m);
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

  returns_.reserve(returns_m.size() / kBatch + 1);
  for (size_t first = 0; first < returns_m.size(); first += kBatch) {
    const size_t count = std::min(kBatch, returns_m.size() - first);
    Batch x_m{};
    Batch y_m{};
    for (size_t i = 0; i < count; ++i) {
      x_m[i] = returns_m[first + i].x();
      y_m[i] = returns_m[first + i].y();
    }
    const auto& [bins, ranges_m] = returns_.emplace_back(PlacesOf(x_m, y_m));
    for (size_t i = 0; i < count; ++i) {
      if (ranges_m[i] > 0)
        lowest_[bins[i]] = std::min(lowest_[bins[i]], returns_m[first + i].z() / ranges_m[i]);
    }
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

inline int Headroom::BinOf(float x_m, float y_m, float range_m) const {
  const auto bearing = static_cast<int>(QuarterTurnsOf(x_m, y_m) * options_.bearings / 4);
  const auto range = static_cast<int>(std::min(range_m * bins_per_m_, options_.ranges - 1.0F));
  return std::clamp(bearing, 0, options_.bearings - 1) * options_.ranges + range;
}

Headroom::Places Headroom::PlacesOf(const Batch& x_m, const Batch& y_m) const {
  Places places{};
  for (size_t i = 0; i < kBatch; ++i) {
    places.ranges_m[i] = std::sqrt(x_m[i] * x_m[i] + y_m[i] * y_m[i]);
    places.bins[i] = BinOf(x_m[i], y_m[i], places.ranges_m[i]);
  }
  return places;
}

float Headroom::HeightIn(int bin, float range_m) const {
  return passing_[bin] == kNoBeam ? kNoBeam : passing_[bin] * range_m + MarginAt(range_m);
}

float Headroom::Over(const Eigen::Vector2f& position_m) const {
  const float range_m = position_m.norm();
  return HeightIn(BinOf(position_m.x(), position_m.y(), range_m), range_m);
}

Headroom::Batch Headroom::Over(const Batch& x_m, const Batch& y_m) const {
  const auto [bins, ranges_m] = PlacesOf(x_m, y_m);
  Batch heights_m{};
  for (size_t i = 0; i < kBatch; ++i) heights_m[i] = HeightIn(bins[i], ranges_m[i]);
  return heights_m;
}

}  // namespace terrafix

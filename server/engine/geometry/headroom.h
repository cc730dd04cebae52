#pragma once

#include <array>
#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

// Where one sensor's beams have passed. The ground lies below them all, so whatever is above one
// floats: dust, a crown, or something that has moved on. Positions count from the sensor, with z
// up.
class Headroom {
 public:
  struct Options {
    int bearings = 0;
    int ranges = 0;  // bins, up to the farthest return
    float shortest_bin_m = 1e-3F;
    int beyond_bins = 1;  // a beam that ends within fewer may have met the same thing
    // How far above a beam something must be.
    float margin_m = 0;
    float margin_per_range = 0;
  };

  // Positions are worked on this many at a time, which the compiler turns into vector code.
  static constexpr size_t kBatch = 16;
  using Batch = std::array<float, kBatch>;

  Headroom(const Cloud& returns_m, const Options& options);

  float reach_m() const { return reach_m_; }

  // The height of the lowest beam that went past this position, with a margin. Infinite if none
  // did.
  float Over(const Eigen::Vector2f& position_m) const;
  Batch Over(const Batch& x_m, const Batch& y_m) const;

  // Whether a beam went beneath the return with this index and beneath all that lie with it. A
  // post's lowest return is as low as the beams that pass beside it, so a post does not float.
  bool Floats(size_t index) const {
    const Places& places = returns_[index / kBatch];
    const int bin = places.bins[index % kBatch];
    const float range_m = places.ranges_m[index % kBatch];
    return (lowest_[bin] - passing_[bin]) * range_m > MarginAt(range_m);
  }

 private:
  struct Places {
    std::array<int, kBatch> bins;
    Batch ranges_m;
  };

  int BinOf(float x_m, float y_m, float range_m) const;
  Places PlacesOf(const Batch& x_m, const Batch& y_m) const;
  float HeightIn(int bin, float range_m) const;
  float MarginAt(float range_m) const {
    return options_.margin_m + options_.margin_per_range * range_m;
  }

  Options options_;
  float reach_m_ = 0;
  float bins_per_m_ = 0;
  std::vector<Places> returns_;
  // By bearing and range, the least rise over run: of the returns there, and of those well beyond.
  std::vector<float> lowest_;
  std::vector<float> passing_;
};

}  // namespace terrafix

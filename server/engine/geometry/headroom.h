#pragma once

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

  Headroom(const Cloud& returns_m, const Options& options);

  float reach_m() const { return reach_m_; }

  // The height of the lowest beam that went past this position, with a margin. Infinite if none
  // did.
  float Over(const Eigen::Vector2f& position_m) const;

  // Whether a beam went beneath this return and beneath all that lie with it. A post's lowest
  // return is as low as the beams that pass beside it, so a post does not float.
  bool Floats(const Eigen::Vector3f& return_m) const;

 private:
  size_t BinOf(const Eigen::Vector2f& position_m, float range_m) const;
  float MarginAt(float range_m) const {
    return options_.margin_m + options_.margin_per_range * range_m;
  }

  Options options_;
  float reach_m_ = 0;
  float bins_per_m_ = 0;
  // By bearing and range, the least rise over run: of the returns there, and of those well beyond.
  std::vector<float> lowest_;
  std::vector<float> passing_;
};

}  // namespace terrafix

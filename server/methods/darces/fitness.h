#pragma once

#include <cmath>

#include "methods/darces/hypothesis.h"
#include "methods/darces/levelled_scan.h"

namespace terrafix::darces {

// In cells from the centre of the window's first.
inline Eigen::Vector2f InWindow(const HeightGrid& window, const Eigen::Vector2d& position_m) {
  const CellBox& box = window.heights_m.box();
  return ((position_m - window.frame.CentreOf(box.x, box.y)) / window.frame.cell_m).cast<float>();
}

// Bilinear, and kHole next to a hole or outside.
[[gnu::always_inline]] inline float HeightAt(const HeightGrid& window, const Eigen::Vector2f& at) {
  const CellBox& box = window.heights_m.box();
  if (!(at.minCoeff() >= 0 && at.x() < box.width - 1 && at.y() < box.height - 1)) return kHole;
  const Eigen::Vector2i cell = at.cast<int>();
  const Eigen::Vector2f share = at - cell.cast<float>();
  const float* low = window.heights_m.values().data() + ptrdiff_t{cell.y()} * box.width + cell.x();
  const float* high = low + box.width;
  const float low_m = low[0] + share.x() * (low[1] - low[0]);
  const float high_m = high[0] + share.x() * (high[1] - high[0]);
  return low_m + share.y() * (high_m - low_m);
}

// Measures how well a hypothesis lays the scan's reference points on the map.
class Fitness {
 public:
  static constexpr int kMostPoints = 256;

  // Takes `count` of the reference points at most.
  Fitness(const LevelledScan& scan, const LayerInfo& layer, int count);

  // The hypothesis with its misfit, at the height and tilt that fit best. The misfit is infinite if
  // too few points lie over the map.
  Hypothesis Measured(Hypothesis hypothesis, const HeightGrid& window) const;

 private:
  Cloud points_m_;
  double steepest_tilt_;
  double noise_m_;
};

}  // namespace terrafix::darces

#pragma once

#include <span>
#include <vector>

#include "engine/estimation/evidence.h"

namespace terrafix {

// How much more likely one scan is at one place than at another. With an unknown level of noise,
// the likelihood is the scan's misfit to the power of minus its number of independent looks.
class Likelihoods {
 public:
  Likelihoods(const LayerInfo& layer, const ScanPoints& points, const ScanPoints& spots,
              std::span<const Place> places);

  // The natural logarithm, against a typical one of the places.
  double Of(size_t place) const { return logs_[place]; }
  // The logarithm of the ratio of two. It counts for less if each is the better in some parts of
  // the scan, or if it has a single cause. Twins differ little, so a small advantage that holds all
  // over the scan counts as well as a large one.
  double LeadOf(size_t place, size_t other) const;
  // The ratio itself, bounded so that sums of odds stay finite.
  double RatioOf(size_t place, size_t other) const;

 private:
  double LeadBySize(size_t better, size_t worse) const;

  bool has_cover_;
  double radius_m_;
  float object_reach_m_;
  Patches wide_patches_;
  Eigen::Matrix2Xf patch_centres_m_;
  std::vector<float> weights_;
  std::vector<Pose> poses_;
  std::vector<std::vector<float>> supports_;  // the typical one stands in where there is no map
  std::vector<double> logs_;
};

}  // namespace terrafix

#include "methods/fusion/look_sums.h"

#include <algorithm>
#include <cmath>

namespace terrafix {
namespace {

constexpr float kSameSurfaceSigmas = 3;
// Two parts of one cell differ by this much on sloping ground, in cells.
constexpr float kSameSurfaceCells = 0.25F;
// Older looks fade past this count, so that a cell which is never out of view follows slow change.
constexpr float kMostCount = 1000;

}  // namespace

LookSums LookSums::Of(const Look& look) {
  return {.weight = 1 / look.variance_m2,
          .height_m = look.height_m,
          .offset_x = look.offset_x,
          .offset_y = look.offset_y,
          .shared_sigma_m = look.shared_sigma_m,
          .count = 1 - look.spread_m2 / look.variance_m2,
          .seen_s = look.seen_s};
}

void LookSums::Add(const LookSums& other) {
  const float gain = other.weight / (weight + other.weight);
  const float surprise_m = other.height_m - height_m;
  scatter += other.scatter + gain * weight * surprise_m * surprise_m;
  weight += other.weight;
  count += other.count;
  height_m += gain * surprise_m;
  offset_x += gain * (other.offset_x - offset_x);
  offset_y += gain * (other.offset_y - offset_y);
  shared_sigma_m += gain * (other.shared_sigma_m - shared_sigma_m);
  seen_s = std::max(seen_s, other.seen_s);
  if (count <= kMostCount) return;
  weight *= kMostCount / count;
  scatter *= kMostCount / count;
  count = kMostCount;
}

// Looks that scatter less than their variances promise have the rest of their error in common, and
// that part does not average away. Looks that scatter more were not as good as they claimed.
float LookSums::Variance() const {
  float inflation = 1;
  if (count >= 2) {
    const float seen_share = scatter / (count - 1);
    // Chance makes a few looks agree too, so the share is taken two standard deviations up.
    const float own_share = seen_share * (1 + 2 * std::sqrt(2 / (count - 1)));
    inflation = own_share < 1 ? own_share + (1 - own_share) * count : std::max(seen_share, 1.0F);
  }
  return inflation / weight + shared_sigma_m * shared_sigma_m;
}

float LookSums::Disagreement(float other_height_m, float other_variance_m2, float cell_m) const {
  return std::abs(other_height_m - height_m) /
         (kSameSurfaceSigmas * std::sqrt(VarianceOfOneLook() + other_variance_m2) +
          kSameSurfaceCells * cell_m);
}

}  // namespace terrafix

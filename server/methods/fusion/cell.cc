#include "methods/fusion/cell.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace terrafix {
namespace {

// So many looks in a row replace any surface.
constexpr float kLooksToChange = 2.5F;
// What has stood for longer, four seconds at 10 Hz, was not passing by. A beam that seems to go
// through it has more likely missed a thin post.
constexpr float kMostPassingLooks = 40;
// The returns on an upright face reach this far above their mean.
constexpr float kTopSigmas = 1.5F;

// Dust is always above the ground, so a higher surface has to be seen once more than a lower one.
bool Outweighs(float looks, float height_m, const LookSums& other) {
  return looks >= std::min(kLooksToChange, other.count / 2 + (height_m > other.height_m ? 1 : 0));
}

bool IsAbove(const LookSums& sums, float height_m) {
  return !sums.empty() && sums.count < kMostPassingLooks &&
         sums.height_m + kTopSigmas * std::sqrt(sums.VarianceOfOneLook()) > height_m;
}

}  // namespace

void Cell::Update(const Look& look, float cell_m) {
  const LookSums sums = LookSums::Of(look);
  if (shown_.empty()) {
    shown_ = sums;
    return;
  }
  // The face of a wall has a wide range of heights, and that must not make it pass for the ground.
  const auto disagreement = [&](const LookSums& known) {
    return known.empty()
               ? std::numeric_limits<float>::infinity()
               : known.Disagreement(look.height_m, look.variance_m2 - look.relief_m2, cell_m);
  };
  const float with_shown = disagreement(shown_);
  const float with_rival = disagreement(rival_);
  if (with_shown <= std::min(with_rival, 1.0F)) {
    shown_.Add(sums);
    doubt_ = std::max(doubt_ - sums.count, 0.0F);
    return;
  }
  if (with_rival <= 1) {
    rival_.Add(sums);
    doubt_ += sums.count;
  } else {
    rival_ = sums;
    doubt_ = sums.count;
  }
  if (!Outweighs(doubt_, rival_.height_m, shown_)) return;
  std::swap(shown_, rival_);
  doubt_ = 0;
}

bool Cell::Undercut(float beam_height_m) {
  if (!IsAbove(shown_, beam_height_m)) return false;
  shown_ = IsAbove(rival_, beam_height_m) ? LookSums() : rival_;
  rival_ = {};
  doubt_ = 0;
  return true;
}

void MergePeriod(const LookSums& period, float cell_m, LookSums& merged) {
  if (period.empty()) return;
  if (merged.empty()) {
    merged = period;
  } else if (merged.Disagreement(period.height_m, period.VarianceOfOneLook(), cell_m) <= 1) {
    merged.Add(period);
  } else {
    const bool is_newer = period.seen_s >= merged.seen_s;
    const LookSums& newer = is_newer ? period : merged;
    const LookSums& older = is_newer ? merged : period;
    merged = Outweighs(newer.count, newer.height_m, older) ? newer : older;
  }
}

}  // namespace terrafix

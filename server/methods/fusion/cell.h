#pragma once

#include "methods/fusion/look_sums.h"

namespace terrafix {

// One cell of an elevation map. Looks at another height than the one that it shows are kept apart,
// so that dust, or a vehicle that passes, never mixes with the ground.
class Cell {
 public:
  const LookSums& shown() const { return shown_; }
  void Restore(const LookSums& sums) { shown_ = sums; }

  void Update(const Look& look, float cell_m);

  // A beam has passed over the cell at this height. True if that has changed what it shows.
  bool Undercut(float beam_height_m);

 private:
  LookSums shown_;
  LookSums rival_;
  float doubt_ = 0;  // looks at the rival since the last at what is shown
};

// Adds one period's sums to those of others. Where they disagree the ground has changed, and the
// older ones expire.
void MergePeriod(const LookSums& period, float cell_m, LookSums& merged);

}  // namespace terrafix

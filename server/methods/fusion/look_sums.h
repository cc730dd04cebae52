#pragma once

#include <cstdint>

namespace terrafix {

// What one scan says of one cell. Its returns share the pose's error, so they are one look.
struct Look {
  float height_m = 0;
  float offset_x = 0;  // of the returns from the cell's centre, in cells
  float offset_y = 0;
  float variance_m2 = 0;
  float spread_m2 = 0;  // the part of that which comes from the returns lying beside the cell
  float relief_m2 = 0;  // and from their lying at different heights
  float shared_sigma_m = 0;
  uint32_t seen_s = 0;
};

// Looks at one surface, in the information form of the paper's filter, so that sums can be added in
// any order. It is also the record of a cell in the store.
struct LookSums {
  float weight = 0;  // the sum of the inverse variances
  // Weighted means.
  float height_m = 0;
  float offset_x = 0;
  float offset_y = 0;
  float shared_sigma_m = 0;
  float scatter = 0;    // of the heights about their mean: the sum of the weighted squares
  float count = 0;      // a look from beside the cell counts for less than one
  uint32_t seen_s = 0;  // of the latest

  static LookSums Of(const Look& look);

  bool empty() const { return weight == 0; }
  float VarianceOfOneLook() const { return count / weight; }
  // Of the height, against the truth.
  float Variance() const;

  void Add(const LookSums& other);

  // Over 1 if a height with this variance of its own belongs to another surface.
  float Disagreement(float other_height_m, float other_variance_m2, float cell_m) const;
};

}  // namespace terrafix

#pragma once

#include <absl/functional/function_ref.h>
#include <absl/status/status.h>

#include <array>

#include "base/cancellation.h"
#include "engine/search/region.h"
#include "methods/darces/peaks.h"

namespace terrafix::darces {

// A peak is this far from its true match at most: two standard deviations.
inline constexpr double kMatchCells = 1.8;

using Triple = std::array<const Peak*, 3>;

// The rigidity-constrained search. The longest side of a triple of the scan's peaks is laid on
// every pair of the map's that is as long. That leaves one spot at which to look for the third.
class TripleSearch {
 public:
  // Short sides tell no heading, and long ones have too many pairs to try.
  static constexpr int kShortestSideCells = 4;
  static constexpr int kLongestSideCells = 64;

  using Visit = absl::FunctionRef<void(const Triple& seen, const Triple& mapped)>;

  // The peaks, boldest first, must outlive the search. Of the region only the headings count.
  TripleSearch(const std::vector<Peak>& scan_peaks, double tilt_sigma_rad, const Region& region,
               double cell_m);

  bool has_triples() const { return !sides_.empty(); }

  // Visits each match whose first map peak lies in `firsts`.
  absl::Status ForEachMatch(const std::vector<Peak>& map_peaks, const CellBox& firsts,
                            const IsCancelled& is_cancelled, Visit visit) const;

 private:
  struct Side {
    const Peak* first;
    const Peak* second;
    double rise_tolerance_m;
    std::vector<const Peak*> thirds;
  };
  // The sides that could join two of the map's peaks which are this many cells apart.
  struct Step {
    Eigen::Vector2i cells;
    std::vector<size_t> sides;
  };

  void IndexSides(const Region& region);
  void MatchThirds(const Side& side, const Peak& first, const Peak& second,
                   const Grid<const Peak*>& nearest, Visit visit) const;

  double cell_m_;
  std::vector<Side> sides_;
  std::vector<Step> steps_;
};

}  // namespace terrafix::darces

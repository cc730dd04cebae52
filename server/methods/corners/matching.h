#pragma once

#include <vector>

#include "methods/corners/detection.h"

namespace terrafix::corners {

// What is kept of a scan's plan.
struct Features {
  std::vector<Corner> corners;
  std::vector<Edge> edges;
};

struct CornerPair {
  Eigen::Vector2d scan_px;
  Eigen::Vector2d map_px;
};

// T_map_scan in the plane, from at least one pair: the heading that lines the pairs up about their
// means, and the difference of those means. Pairs that lie close together keep `rough_yaw_rad`.
Eigen::Isometry2d FitToPairs(const std::vector<CornerPair>& pairs, double rough_yaw_rad);

// Matches the corners of scans to those of one window of the map.
class CornerMatcher {
 public:
  struct Match {
    Eigen::Isometry2d T_map_scan;  // in pixels
    double score = 0;              // how well the edges agree there
  };

  explicit CornerMatcher(const ByCut<Plan>& map);

  // The poses near this heading, with the body among `positions`, that most corners agree on.
  std::vector<Match> MatchesAt(const ByCut<Features>& scan, double yaw_rad,
                               const CellBox& positions) const;

 private:
  struct Layer {
    explicit Layer(const Outline& outline);
    const Corner* PartnerOf(const Corner& placed) const;

    std::vector<Corner> corners;  // by rising y
    Grid<int> corner_at;          // its index, or -1
    EdgeField edges;
  };

  cv::Mat1f Vote(const ByCut<Features>& scan, double yaw_rad, const CellBox& positions) const;
  std::vector<CornerPair> Pair(const ByCut<Features>& scan,
                               const Eigen::Isometry2d& T_map_scan) const;
  double Score(const ByCut<Features>& scan, const Eigen::Isometry2d& T_map_scan) const;

  std::vector<Layer> layers_;  // one for each cut
};

}  // namespace terrafix::corners

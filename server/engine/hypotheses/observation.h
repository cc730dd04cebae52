#pragma once

#include <optional>
#include <vector>

#include "engine/estimation/decide.h"

namespace terrafix {

// What one scan says of the places at which it may have been taken. It knows no weight.
struct Observation {
  struct Place {
    Pose T_site_body;
    double log_likelihood = 0;  // up to a constant
    double score = 0;
    // The covariance of x, y and heading, where earlier scans have narrowed them down too.
    std::optional<Eigen::Matrix3d> slides = {};
  };
  std::vector<Place> places;
  // Of the place that the observer found likeliest. If it has weighed faults, that is the first.
  Findings findings;
  // How many times the usual number of look-alikes the list may have left out.
  double unseen = 1;
  // By how much the best of these places would lead if all were wrong, in log-likelihood. A place
  // that only this scan has singled out must be measured against that.
  double usual_lead = 1;
  // Whether the scan would fit as well farther along some direction, where nobody has looked.
  bool is_free = false;
  // Whether the track fits, and is on such ground. Other places then fit better by luck, which is
  // no refutation.
  bool is_track_free = false;
  // Whether even the best fits worse than the map's noise explains, so that all may be wrong.
  bool is_poor_fit = false;
};

}  // namespace terrafix

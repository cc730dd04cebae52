#pragma once

#include <optional>
#include <vector>

#include "engine/estimation/answer.h"
#include "engine/estimation/evidence.h"
#include "engine/registration/measurement.h"
#include "engine/registration/refine.h"

namespace terrafix {

// A refined pose, and how well the map bears the scan out there.
struct Place {
  Pose T_site_body;
  Evidence evidence;
  std::optional<Pose> first_guess = {};  // if a search found it
};

// All that is known about one scan.
struct Findings {
  // The place that fits best among those that the prior allows.
  Place best;
  // How the map constrains it. Nothing if it does not even give height and tilt.
  std::optional<Measurement> measurement;
  // Every other place that was tried, allowed or not.
  std::vector<Place> others;
  Prior prior;
};

struct Verdict {
  Answer answer;
  // What the map alone says of the pose, without its own error. Set with the answer's estimate.
  Belief by_map;
  double scan_radius_m = 0;
  // Only from a sweep that was followed.
  SpinEvidence spin;
};

// The one place that decides between a fix, a partial fix and none.
Verdict Judge(const LayerInfo& layer, const ScanPoints& points, const Findings& findings);

}  // namespace terrafix

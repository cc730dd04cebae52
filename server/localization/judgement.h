#pragma once

#include <optional>
#include <vector>

#include "localization/answer.h"
#include "localization/evidence.h"
#include "registration/measurement.h"

namespace terrafix {

// A refined pose, and how well the map bears the scan out there.
struct Place {
  Pose T_site_body;
  Evidence evidence;
  double search_score = 0;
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

// A fix must be right within this distance: 1 m on a survey, and on a DEM five cells or 100 m.
double FixToleranceOf(const MapInfo& map);
// The distance at which Measure has to tell a pose from its neighbours.
double ProbeDistanceOf(const MapInfo& map);
// The error that the map adds to every pose, which more points or more scans do not average away.
Matrix6d MapErrorOf(const MapInfo& map, double scan_radius_m);

// Whether a pose is possible under the prior.
bool IsAllowed(const MapInfo& map, const ScanPoints& points, const Prior& prior, const Pose& pose);

// The one place that decides between a fix, a partial fix and none.
Answer Judge(const MapInfo& map, const ScanPoints& points, const Findings& findings);

}  // namespace terrafix

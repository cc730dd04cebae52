#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>
#include <vector>

#include "engine/estimation/map_error.h"
#include "engine/map/layer.h"
#include "engine/registration/alignment.h"

namespace terrafix {

// A point that agrees at least this well lies on the surface.
inline constexpr float kOnSurfaceAgreement = 0.4F;

// How well a map, or another scan, bears out a scan at one pose. Diagnostics, in the API, defines
// the shares.
struct Evidence {
  // That each return gives the pose, from 0 to 1. NaN where there is no map, which says nothing.
  std::vector<float> support;
  // The same from where beams passed: 1 where nothing stood in their way. It may be empty.
  std::vector<float> clearance;
  double score = 0;  // the mean support
  double overlap = 0;
  double explained = 0;
  double hidden = 0;  // the part of that which meets no surface, but is under a roof or a crown
  double residual_m = 0;
  double blocked = 0;
  HeightNoise noise;
};

// Poses closer than this are one place.
inline constexpr double kSamePlaceResolutions = 2;

// A refined pose, and how well the scan is borne out there.
struct Place {
  Pose T_site_body;
  Evidence evidence;
  std::optional<Pose> first_guess = {};  // if a search found it
};

// A place's score over the best of those that are other places, or zero if there is none.
double LeadInScore(const Place& place, std::span<const Place> places, double scan_radius_m,
                   double resolution_m);

// `viewpoint_m` is where the beams start, in the body frame. The alignment is left at the pose.
absl::StatusOr<Evidence> GatherEvidence(const Layer& layer, Alignment& alignment,
                                        const Pose& T_site_body,
                                        const Eigen::Vector3f& viewpoint_m);

// One spot on the way to each return, well short of it.
Cloud SpotsAlongBeams(const Scan& scan, double resolution_m);

// For each of those spots: 1 where the map is empty too, and 0 where something stands.
absl::StatusOr<std::vector<float>> GatherClearance(const Layer& layer, Alignment& spots,
                                                   const Pose& T_site_body);

}  // namespace terrafix

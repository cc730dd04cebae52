#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "engine/map/layer.h"
#include "engine/registration/alignment.h"

namespace terrafix {

// A point that agrees at least this well lies on the surface.
inline constexpr float kOnSurfaceAgreement = 0.4F;

// How well a map, or another scan, bears out a scan at one pose. Diagnostics, in the API, defines
// the shares.
struct Evidence {
  std::vector<float> support;  // that each point gives the pose, from 0 to 1
  double score = 0;            // their mean
  double overlap = 0;
  double explained = 0;
  double residual_m = 0;
  double blocked = 0;
  // If given, only this can overrule a prior: 0 for a point that is contradicted, and otherwise 1.
  std::vector<float> consistency;
};

// `viewpoint_m` is where the beams start, in the body frame.
absl::StatusOr<Evidence> GatherEvidence(const Layer& layer, Alignment& alignment,
                                        const Pose& T_site_body,
                                        const Eigen::Vector3f& viewpoint_m);

}  // namespace terrafix

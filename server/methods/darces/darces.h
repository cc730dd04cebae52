#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/search/search.h"

namespace terrafix {

// Finds a scan in a DEM by matching triples of peaks, after Carle and Barfoot, "Global Rover
// Localization by Matching Lidar and Orbital 3D Maps". Gives the solution first and then its
// rivals, or nothing if no cluster of hypotheses is a solution.
absl::StatusOr<std::vector<Candidate>> SearchByDarces(const Layer& layer, const Scan& scan,
                                                      const Prior& prior,
                                                      const IsCancelled& is_cancelled);

// One peak, as a DEM and a scan have it. At the true pose, T_site_body * in_body_m is in_site_m:
// the planet's curve is already taken out. The covariances leave out the shift of the whole map.
struct PeakMatch {
  int64_t id = 0;  // the same peak of a DEM has the same id for every scan
  Eigen::Vector3d in_site_m;
  Eigen::Matrix3d site_covariance;
  Eigen::Vector3d in_body_m;
  Eigen::Matrix3d body_covariance;
};

// The scan's peaks that agree with the map's around this pose, after RANSAC: three or more, or
// none. The pose has to be right to about a cell. Some peaks agree by chance anywhere, so matches
// do not prove that it is.
absl::StatusOr<std::vector<PeakMatch>> MatchPeaks(const Layer& layer, const Scan& scan,
                                                  const Pose& T_site_body);

}  // namespace terrafix

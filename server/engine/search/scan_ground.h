#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/search/peaks.h"

namespace terrafix {

// The horizontal range within which that share of the points lies, and at least `least_m`.
double RangeHolding(const Cloud& points_m, double share, double least_m);

// The range within which most of the scan lies.
inline double RadiusOf(const Cloud& points_m, double cell_m) {
  constexpr double kMostOfTheScan = 0.9;
  return RangeHolding(points_m, kMostOfTheScan, cell_m);
}

struct ScanGround {
  std::vector<float> heights_m;  // of each point of the scan, above the ground under it
  Cloud points_m;                // those that lie on the ground
};

// Finds the ground of a levelled scan as that of a survey is found. The sensor's own height need
// not be known.
ScanGround FindScanGround(const Cloud& levelled_m, double cell_m);

// The same from the map's ground beneath a known pose. It drops the points that are over no map.
absl::StatusOr<ScanGround> GroundFromMap(const Layer& layer, const Pose& T_site_levelled,
                                         Cloud& levelled_m);

// Drops what beams passed beneath, such as dust and crowns. That is not terrain, and one speck high
// over a valley would outweigh a whole scan. The farthest point comes first.
Cloud WithoutFloatingPoints(Cloud levelled_m, const Eigen::Vector3f& viewpoint_m, double cell_m);

// T_site_levelled at a peak, with the height and tilt that set the scan's ground on the map's.
absl::StatusOr<Pose> SeatOnGround(const Layer& layer, const Cloud& ground_m, const Peak& peak);

}  // namespace terrafix

#pragma once

#include <vector>

#include "engine/geometry/scan.h"

namespace terrafix {

struct ScanGround {
  std::vector<float> heights_m;  // of each point of the scan, above the ground under it
  Cloud points_m;                // those that lie on the ground
};

// Finds the ground of a levelled scan as that of a survey is found. The sensor's own height need
// not be known.
ScanGround FindScanGround(const Cloud& levelled_m, double cell_m);

// Drops what beams passed beneath, such as dust and crowns. That is not terrain, and one speck high
// over a valley would outweigh a whole scan.
Cloud WithoutFloatingPoints(Cloud levelled_m, const Eigen::Vector3f& viewpoint_m, double cell_m);

}  // namespace terrafix

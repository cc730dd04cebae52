#pragma once

#include <memory>

#include "engine/geometry/scan.h"
#include "engine/registration/surface.h"

namespace terrafix {

// Points farther than this from the centre, seen from above, are left out of a cloud's surface.
inline constexpr int kCloudSurfaceReachVoxels = 160;

// The surface of one or more scans, to register another scan to. The points are in the frame that
// poses will be in, with `centre_m` taken off their x and y.
std::unique_ptr<Surface> MakeCloudSurface(const Cloud& offsets_m, const Eigen::Vector2d& centre_m,
                                          double voxel_m);

}  // namespace terrafix

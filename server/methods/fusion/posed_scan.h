#pragma once

#include <limits>
#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// Standard deviations. The defaults suit a spinning lidar on an exact mounting.
struct SensorNoise {
  double range_m = 0.03;
  double angle_rad = Radians(0.03);  // of a beam, in azimuth and in elevation
  double mounting_m = 0;             // along each axis
  double mounting_rad = 0;           // about each axis
};

struct SensorScan {
  Scan scan;  // in the body frame, with the sensor as its viewpoint
  SensorNoise noise;
};

// Scans to fuse, and where they were taken.
struct PosedScan {
  std::vector<SensorScan> sensors;
  PoseEstimate T_map_body;
  // Linear, then angular, along the map's axes. It deskews points that have times.
  Vector6d velocity = Vector6d::Zero();
  // The error in height that all poses are known to have in common, such as their map's.
  double shared_sigma_m = 0;
  // Map units in one ground metre, along x and y.
  Eigen::Vector2d scale = Eigen::Vector2d::Ones();
  double body_radius_m = std::numeric_limits<double>::infinity();
  uint32_t seen_s = 0;  // on any clock that all scans of one layer share
};

// Makes a fix the scan's pose. Every fix repeats how far the whole map may be off, so that part of
// its covariance becomes the shared error.
void PlaceAtFix(const PoseEstimate& fix, double map_sigma_xy_m, double map_sigma_z_m,
                PosedScan& scan);

}  // namespace terrafix

#pragma once

#include <cstdint>
#include <functional>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "tools/simulation/world.h"

namespace terrafix {

// The defaults are a vehicle's spinning lidar.
struct Lidar {
  int rows = 32;
  int columns = 1024;
  double lowest_deg = -22.5;
  double highest_deg = 22.5;
  double horizontal_view_deg = 360;  // centred on the sensor's x axis
  double max_range_m = 100;
  double noise_m = 0.02;  // standard deviation of a range
  double dust = 0;        // the share of beams that end in the air near the sensor
  double sweep_s = 0.1;
};

// A rover's long-range scanner, for DEMs.
inline constexpr Lidar kTerrainScanner{.rows = 160,
                                       .columns = 360,
                                       .lowest_deg = -12,
                                       .highest_deg = 12,
                                       .max_range_m = 1500,
                                       .noise_m = 0.05};

// T_world_sensor at a time in seconds.
using Motion = std::function<Pose(double)>;

// The scan has no point times.
Scan ScanAtRest(const World& world, const Lidar& lidar, const Pose& T_world_sensor, uint64_t seed);

// The sweep that ends at the stamp. Each point is in the frame that the sensor had at its time.
Scan ScanInMotion(const World& world, const Lidar& lidar, const Motion& motion, double stamp_s,
                  uint64_t seed);

}  // namespace terrafix

#pragma once

#include <cstdint>

#include "support/sites/mapped_site.h"
#include "support/streams/plan.h"

namespace terrafix::streams {

// The vehicle that suits a site. The defaults are for a survey.
struct Rig {
  // A rover scans at rest with stereo cameras, and always has odometry and a compass.
  bool is_rover = false;
  Lidar lidar{.columns = 256, .max_range_m = 80};
  double mast_m = 1.8;
  int scans = 40;
  double period_s = 0.2;
  double slowest_m_per_s = 2;
  double fastest_m_per_s = 4;
  double start_sigma_m = 0.3;
  // Lifts and wrong positions are so many times as far, or a coarse DEM's tolerance would hide
  // them.
  double distance_scale = 1;
};

// A site with its vehicle.
struct Venue {
  MappedSite site;
  Rig rig;
};

Venue GenerateVenue(Setting setting, uint64_t seed);

}  // namespace terrafix::streams

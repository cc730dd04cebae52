#pragma once

#include <Eigen/Core>
#include <vector>

namespace terrafix {

using Cloud = std::vector<Eigen::Vector3f>;

// Nearly all lidars sweep ten times a second.
inline constexpr double kUsualSweepS = 0.1;

// The returns of a vehicle's lidars, in its body frame. Every number is finite.
struct Scan {
  double stamp_s = 0;
  Cloud points_m;
  // Relative to the stamp: one for each point, or none.
  std::vector<float> times_s;
  // Where the beams start. With several sensors, the one that gave the most points.
  Eigen::Vector3f viewpoint_m = Eigen::Vector3f::Zero();
};

}  // namespace terrafix

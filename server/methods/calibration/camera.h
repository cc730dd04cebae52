#pragma once

#include <array>
#include <optional>
#include <vector>

#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"

namespace terrafix {

// A pinhole camera with OpenCV's distortion. Its frame is a sensor's: x forward, y left and z up.
struct Camera {
  int width_px = 0;
  int height_px = 0;
  Eigen::Vector2d focal_px = Eigen::Vector2d::Ones();
  Eigen::Vector2d centre_px = Eigen::Vector2d::Zero();  // the top left pixel's centre is zero
  std::array<double, 5> distortion = {};                // k1, k2, p1, p2, k3
};

// The pixel that shows each point. Nothing for one outside the picture, or behind nearer points.
std::vector<std::optional<Eigen::Vector2i>> PixelsOf(const Cloud& points_m, const Camera& camera,
                                                     const Pose& T_camera_cloud);

}  // namespace terrafix

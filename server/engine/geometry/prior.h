#pragma once

#include <Eigen/Core>
#include <optional>

namespace terrafix {

// What is known about T_site_body before the scan is looked at. Every sigma is positive.
struct Prior {
  struct Position {
    Eigen::Vector2d mean_m;
    double sigma_m;
  };
  struct Height {
    double mean_m;
    double sigma_m;
  };
  struct Tilt {
    double roll_rad;
    double pitch_rad;
    double sigma_rad;
  };
  struct Yaw {
    double mean_rad;
    double sigma_rad;
  };

  std::optional<Position> position;
  std::optional<Height> height;
  std::optional<Tilt> tilt;
  std::optional<Yaw> yaw;
};

}  // namespace terrafix

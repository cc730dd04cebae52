#pragma once

#include <Eigen/Core>
#include <optional>

#include "engine/geometry/pose.h"

namespace terrafix {

// What is known about T_site_body before the scan is looked at. Every sigma is positive.
struct Prior {
  struct Position {
    Eigen::Vector2d mean_m;
    double sigma_m;
    bool operator==(const Position&) const = default;
  };
  struct Height {
    double mean_m;
    double sigma_m;
    bool operator==(const Height&) const = default;
  };
  struct Tilt {
    double roll_rad;
    double pitch_rad;
    double sigma_rad;
    bool operator==(const Tilt&) const = default;
  };
  struct Yaw {
    double mean_rad;
    double sigma_rad;
    bool operator==(const Yaw&) const = default;
  };

  std::optional<Position> position;
  std::optional<Height> height;
  std::optional<Tilt> tilt;
  std::optional<Yaw> yaw;
  // Whether it follows from earlier poses in the map, so that it shares any shift of the whole map.
  bool is_from_map = false;
};

// A Gaussian over a pose that may say nothing about some directions: there its information, the
// inverse of its covariance, is zero.
struct Belief {
  Pose pose = Pose::Identity();
  Matrix6d information = Matrix6d::Zero();
};

// What the prior does not say is taken from `near`, with no information.
Belief BeliefFrom(const Prior& prior, const Pose& near);
Belief BeliefFrom(const PoseEstimate& estimate);

// A prior that is at least as wide as the estimate, which is one in the map, along each axis.
Prior PriorFrom(const PoseEstimate& estimate);

// The belief after adding an independent error.
Belief Widened(const Belief& belief, const Matrix6d& covariance);

// Combines independent beliefs.
Belief Fused(const Belief& a, const Belief& b);

// The squared Mahalanobis distance of a pose, over the directions that the belief speaks of.
double SquaredDistance(const Belief& belief, const Pose& pose);
// Six honest degrees of freedom exceed this squared distance once in 100,000 times.
inline constexpr double kContradiction = 33;

// Directions without information get an enormous, finite variance.
Matrix6d CovarianceOf(const Belief& belief);

// Along the long axis of the horizontal ellipse.
double LargestHorizontalSigma(const Matrix6d& covariance);

}  // namespace terrafix

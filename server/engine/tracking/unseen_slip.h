#pragma once

#include "engine/geometry/belief.h"

namespace terrafix {

// How far wheels may have slipped since the map last pinned down every direction. Along a direction
// that the map leaves free, no fit would show it.
class UnseenSlip {
 public:
  void AddUncheckedStep(double length_m) { unchecked_m_ += length_m; }
  // Of a step that the ground in view has borne out.
  void AddMeasuredSlip(const Eigen::Vector2d& slip_m) { measured_m_ += slip_m; }
  // One that odometry alone has told, between walls that would look the same after any other.
  void AddStepInCorridor(const Eigen::Vector3d& step_m) { in_corridor_m_ += step_m; }

  // Wheels may tell twice the true distance.
  double farthest_m() const { return measured_m_.norm() + unchecked_m_ / 2; }

  Matrix6d CovarianceInCorridor() const {
    // Wheels that tell half of the true distance, or twice it, are then within five sigmas.
    constexpr double kSlipPerDistance = 0.2;
    Matrix6d covariance = Matrix6d::Zero();
    covariance.topLeftCorner<3, 3>() =
        Square(kSlipPerDistance) * in_corridor_m_ * in_corridor_m_.transpose();
    return covariance;
  }

 private:
  double unchecked_m_ = 0;
  Eigen::Vector2d measured_m_ = Eigen::Vector2d::Zero();
  Eigen::Vector3d in_corridor_m_ = Eigen::Vector3d::Zero();
};

}  // namespace terrafix

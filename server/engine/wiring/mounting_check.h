#pragma once

#include "engine/wiring/step_history.h"

namespace terrafix {

// Tells whether the odometry's steps keep pointing another way than the measured ones. It adds up
// steps to a leg until that is clearly straight or clearly askew, so a gross angle shows soonest.
class MountingCheck {
 public:
  void Add(const Increment& shift_m, const Eigen::Vector3d& claimed_m, double yaw_rad);
  // 0 unless the mounting is contradicted.
  double error_rad() const;

 private:
  struct Leg {
    Eigen::Vector3d measured_m = Eigen::Vector3d::Zero();
    Eigen::Vector3d claimed_m = Eigen::Vector3d::Zero();
    double sigma_m = 0;
    double variance_m2 = 0;  // beyond that of its two ends
    double sideways_m = 0;   // that its turns may explain
    double duration_s = 0;
  };

  void AddAskew(const Eigen::Vector3d& leg_m);

  Leg leg_;
  double leg_end_s_ = 0;
  // The sum of the latest askew legs, each turned so that the odometry's points along x.
  Eigen::Vector3d askew_m_ = Eigen::Vector3d::Zero();
  int askew_legs_ = 0;
  double straight_m_ = 0;
  bool is_wrong_ = false;
};

}  // namespace terrafix

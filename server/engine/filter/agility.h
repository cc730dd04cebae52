#pragma once

#include <optional>

#include "engine/geometry/pose.h"

namespace terrafix {

// How sharply one vehicle manoeuvres, learnt from how measurements correct its velocity.
class Agility {
 public:
  Agility();

  // The covariance that the velocity gains in a second.
  Matrix6d Of(const Vector6d& velocity, const Matrix6d& covariance) const;

  // After a prediction that carried a known velocity over this gap, and before the next.
  void Expect(const Vector6d& velocity, const Matrix6d& covariance, double gap_s);
  void Learn(const Vector6d& velocity, const Matrix6d& covariance);
  // By how much measurements have changed the velocity since it was expected.
  Vector6d ChangeTo(const Vector6d& velocity) const {
    return expected_ ? Vector6d(velocity - expected_->velocity) : Vector6d::Zero();
  }

 private:
  struct Expected {
    Vector6d velocity;
    Matrix6d covariance;
    double gap_s = 0;
  };

  Vector6d variances_per_s_;
  std::optional<Expected> expected_;
  // Whether the last scan said anything about the speed.
  bool is_watched_ = true;
};

}  // namespace terrafix

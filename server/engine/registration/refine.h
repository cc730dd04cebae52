#pragma once

#include <optional>

#include "engine/registration/alignment.h"

namespace terrafix {

struct RefineOptions {
  // How far the guess may have moved the points, in units of the surface's resolution. The robust
  // cost starts this much wider, and narrows with each step.
  double annealing = 1;
  int max_iterations = 30;
  // A step shorter than this, in the same units, is the last.
  double settled_step = 0.004;
  // A vehicle on rough ground turns at another rate in every sweep. If this is set, the spin that
  // deskewing missed is refined too, expected to have this covariance, and left in the alignment.
  std::optional<Eigen::Matrix3d> spin_covariance;
  // Refines only height and tilt, for ground that would let the scan slide anywhere.
  bool holds_slides = false;
  // Each step leaves this share of the annealing.
  double annealing_decay = 0.7;
};

// The pose near the guess at which the scan fits best, by robust Gauss-Newton.
Pose Refine(Alignment& alignment, const Pose& guess, const RefineOptions& options = {});

// How a refined sweep depends on the spin that its deskewing missed.
struct SpinEvidence {
  // The pose that fits moves against any spin put in, by this much: each of its directions is
  // held by the points of another moment.
  Eigen::Matrix<double, 6, 3> pose_per_spin = Eigen::Matrix<double, 6, 3>::Zero();
  Eigen::Vector3d spin_rad_per_s = Eigen::Vector3d::Zero();  // as refined
  // What the sweep alone says of the spin, whatever the pose. It may say nothing.
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d information_vector = Eigen::Vector3d::Zero();

  // The same along other axes.
  SpinEvidence Turned(const Eigen::Matrix3d& rotation) const;
};
SpinEvidence WeighSpin(const Alignment& alignment, const Eigen::Matrix3d& spin_covariance);

}  // namespace terrafix

// From matched planes to T_reference_other.

#pragma once

#include <span>

#include "methods/calibration/plane.h"

namespace terrafix {

// The formula of Haas, "Wall-Based Registration of Two Scanning Ladar Sensors", section 3.2. Its
// translation holds only if the planes are square to each other.
Pose AlignByHaas(const CornerPairs& corner);

// The same rotation, and the translation that makes the two corner points one.
Pose AlignCornerPoints(const CornerPairs& corner);

// Least squares over three or more planes at any angles, from a close guess. Where they disagree
// by more than their covariances allow, the result's covariance grows to match.
PoseEstimate AlignPlanes(std::span<const PlanePair> pairs, const Pose& guess);

// What shows whether a calibration can be trusted.
struct CalibrationCheck {
  // Of the other lidar's points from the reference's planes: the measure that Haas proposes.
  double rms_m = 0;
  std::array<double, 3> rms_by_plane_m = {};
  // Between planes 0 and 1, 0 and 2, and 1 and 2: as the reference has them, and the other's less
  // those. No transform can take that disagreement away.
  std::array<double, 3> angles_rad = {};
  std::array<double, 3> angle_disagreements_rad = {};
  // From the reference's corner point to the other's, in the reference's frame.
  Eigen::Vector3d corner_gap_m = Eigen::Vector3d::Zero();

  double LargestDisagreement() const;
};

CalibrationCheck CheckAlignment(const CornerPairs& corner, const Pose& T_reference_other);

}  // namespace terrafix

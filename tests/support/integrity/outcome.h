#pragma once

#include <optional>

#include "engine/estimation/answer.h"

namespace terrafix::integrity {

// An answer, held against the truth.
struct Outcome {
  bool is_fix = false;
  bool has_pose = false;
  // Of the pose or, without one, of the best place. None without either, or without a truth.
  std::optional<Vector6d> error = {};

  // These are of the pose.
  bool is_wrong_fix = false;
  bool is_beyond_five_sigmas = false;
  // No fix, and both outside the tolerance and beyond five sigmas on one of the six axes.
  bool is_misleading = false;
  bool is_in_ellipse = false;    // the 95% region of x and y
  bool is_in_ellipsoid = false;  // that of all six axes

  // These are of the best place, whatever the status.
  double claimed_chance = 1;
  bool is_wrong_place = false;
};

// Without a truth, the scan is of another site, and every place is wrong.
Outcome OutcomeOf(const Answer& answer, const std::optional<Pose>& truth, double fix_tolerance_m);

}  // namespace terrafix::integrity

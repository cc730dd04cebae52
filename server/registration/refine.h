#pragma once

#include "registration/alignment.h"

namespace terrafix {

struct RefineOptions {
  // How far the guess may have moved the points, in units of the surface's resolution.
  double slack = 1;
  int max_iterations = 30;
};

// The pose near the guess at which the scan fits best, by robust Gauss-Newton.
Pose Refine(Alignment& alignment, const Pose& guess, const RefineOptions& options = {});

}  // namespace terrafix

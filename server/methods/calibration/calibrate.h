#pragma once

#include <optional>

#include "engine/estimation/answer.h"
#include "methods/calibration/corner_matching.h"
#include "methods/calibration/plane_alignment.h"

namespace terrafix {

enum class CalibrationMethod { kDefault, kHaas };

struct CalibrationOptions {
  CalibrationMethod method = CalibrationMethod::kDefault;
  // Without one, both lidars are within 30 degrees of upright.
  std::optional<PoseEstimate> guess;
};

struct Calibration {
  Answer answer;                          // of T_reference_other
  std::optional<CalibrationCheck> check;  // if a corner was matched
};

// Takes two lidars' views of a wall corner and the ground, each in its own frame. See
// docs/calibration.md.
Calibration Calibrate(const Cloud& reference_m, const Cloud& other_m,
                      const CalibrationOptions& options = {});

// The last step of that: the transform from matched planes, and whether to trust it.
Calibration CalibrateByMatch(const CornerMatch& match, CalibrationMethod method);

}  // namespace terrafix

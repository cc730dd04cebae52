// Answers against the truth, which only a simulation has.

#pragma once

#include <absl/status/status.h>

#include <optional>
#include <string>
#include <vector>

#include "engine/geometry/pose.h"
#include "terrafix/answer.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {

// A fix that is further off than these is wrong. On a DEM the distance depends on its cells.
inline constexpr double kWrongSurveyFixM = 1;
inline constexpr double kWrongFixDeg = 5;

struct PoseError {
  double distance_m = 0;
  double angle_deg = 0;
  bool inside_ellipse = false;  // the horizontal 95% one
};

struct Grade {
  bool is_fix() const { return status == client::Status::kFix && error; }

  client::Status status = client::Status::kNoFix;
  std::optional<PoseError> error;  // if there is a pose
  bool is_wrong_fix = false;
};

Grade GradeOf(const client::Answer& answer, const Pose& T_map_sensor,
              double wrong_fix_m = kWrongSurveyFixM);

struct Tally {
  void Add(const Grade& grade);

  size_t fixes() const { return errors_m.size(); }
  // Such as "20 of 20 scans fixed, 0 wrong; ...".
  std::string InWords() const;
  void AddKeys(Json& json) const;

  size_t scans = 0;
  size_t wrong_fixes = 0;
  size_t fixes_inside_ellipse = 0;
  std::vector<double> errors_m;  // of the fixes, in three dimensions
};

// What a simulation ends with: it fails if a fix was wrong, or if there was none.
absl::Status VerdictOn(size_t fixes, size_t wrong_fixes);

}  // namespace terrafix

#include "tools/cli/output/grade.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/geometry/sampling.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/map_picture.h"

namespace terrafix {

Grade GradeOf(const client::Answer& answer, const Pose& T_map_sensor, double wrong_fix_m) {
  Grade grade{.status = answer.status};
  const std::optional<PoseEstimate> estimate = EstimateOf(answer);
  if (!estimate) return grade;
  Vector6d error = ChangeBetween(T_map_sensor, estimate->pose);
  error.head<2>().array() /= Eigen::Array2d(answer.scale_x, answer.scale_y);
  const Eigen::Matrix2d information = estimate->covariance.topLeftCorner<2, 2>().inverse();
  grade.error = PoseError{error.head<3>().norm(), Degrees(error.tail<3>().norm()),
                          error.head<2>().dot(information * error.head<2>()) <= kEllipse95};
  const bool is_right =
      grade.error->distance_m <= wrong_fix_m && grade.error->angle_deg <= kWrongFixDeg;
  grade.is_wrong_fix = grade.is_fix() && !is_right;
  return grade;
}

void Tally::Add(const Grade& grade) {
  ++scans;
  if (!grade.is_fix()) return;
  errors_m.push_back(grade.error->distance_m);
  if (grade.is_wrong_fix) ++wrong_fixes;
  if (grade.error->inside_ellipse) ++fixes_inside_ellipse;
}

std::string Tally::InWords() const {
  if (errors_m.empty()) return fmt::format("No fix from {} scans", scans);
  return fmt::format(
      "{} of {} scans fixed, {} wrong; median error {:.3f} m; the 95% ellipse holds the truth in "
      "{}",
      fixes(), scans, wrong_fixes, Quantile(errors_m, 0.5), fixes_inside_ellipse);
}

void Tally::AddKeys(Json& json) const {
  json["scans"] = scans;
  json["fixes"] = fixes();
  json["wrong_fixes"] = wrong_fixes;
  json["fixes_inside_ellipse"] = fixes_inside_ellipse;
  if (errors_m.empty()) return;
  json["median_error_m"] = Quantile(errors_m, 0.5);
  json["max_error_m"] = Quantile(errors_m, 1);
}

absl::Status VerdictOn(size_t fixes, size_t wrong_fixes) {
  if (wrong_fixes > 0) {
    return absl::InternalError(fmt::format("{} of the fixes are wrong", wrong_fixes));
  }
  return fixes > 0 ? absl::OkStatus() : absl::InternalError("no scan got a fix");
}

}  // namespace terrafix

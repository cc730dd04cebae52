#include "tools/cli/output/calibration_printer.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/status_macros.h"
#include "engine/geometry/pose.h"
#include "tools/cli/inputs/cloud_pair.h"
#include "tools/cli/output/answer_printer.h"

namespace terrafix {
namespace {

std::array<double, 3> InDegrees(const std::array<double, 3>& angles_rad) {
  return {Degrees(angles_rad[0]), Degrees(angles_rad[1]), Degrees(angles_rad[2])};
}

std::string PublisherArguments(const client::Pose& pose, const FrameNames& frames) {
  const auto& [x, y, z] = pose.position_m;
  const auto& [qx, qy, qz, qw] = pose.orientation;
  return fmt::format(
      "--x {:.5f} --y {:.5f} --z {:.5f} --qx {:.7f} --qy {:.7f} --qz {:.7f} --qw {:.7f} "
      "--frame-id {} --child-frame-id {}",
      x, y, z, qx, qy, qz, qw, frames[0], frames[1]);
}

}  // namespace

Json CalibrationJson(const client::Calibration& calibration) {
  Json json = AnswerJson(calibration.answer, Json::object());
  if (const auto& check = calibration.check) {
    json["check"] = {{"rms", check->rms_m},
                     {"rms_by_plane", check->rms_by_plane_m},
                     {"angles_deg", InDegrees(check->angles_rad)},
                     {"angle_disagreements_deg", InDegrees(check->angle_disagreements_rad)},
                     {"corner_gap", check->corner_gap_m}};
  }
  return json;
}

std::string CheckInWords(const client::CalibrationCheck& check) {
  return fmt::format(
      "{:.1f} mm RMS from the reference's planes; the angles disagree by {:.2f} degrees",
      1000 * check.rms_m, fmt::join(InDegrees(check.angle_disagreements_rad), ", "));
}

absl::Status PrintCalibration(const client::Calibration& calibration, const FrameNames& frames) {
  const client::Answer& answer = calibration.answer;
  TERRAFIX_RETURN_IF_ERROR(PrintTransform("T_reference_other", answer));
  if (!calibration.check || !answer.pose) return absl::OkStatus();
  const client::CalibrationCheck& check = *calibration.check;
  const auto three = [](const std::array<double, 3>& values, const char* unit) {
    return fmt::format("{:7.3f} {}", fmt::join(values, " "), unit);
  };
  TERRAFIX_RETURN_IF_ERROR(PrintLine(""));
  TERRAFIX_RETURN_IF_ERROR(PrintTable(std::vector<TableRow>{
      {"other's points from the ground and each wall", three(check.rms_by_plane_m, "m RMS")},
      {"angles between the reference's normals", three(InDegrees(check.angles_rad), "degrees")},
      {"the other's differ by", three(InDegrees(check.angle_disagreements_rad), "degrees")},
      {"gap between the two corner points", three(check.corner_gap_m, "m")}}));
  if (answer.status != client::Status::kFix) return absl::OkStatus();
  return PrintLine("\nros2 run tf2_ros static_transform_publisher " +
                   PublisherArguments(*answer.pose, frames));
}

std::string LaunchFileOf(const client::Pose& T_reference_other, const FrameNames& frames) {
  return fmt::format(
      "<launch>\n  <node pkg=\"tf2_ros\" exec=\"static_transform_publisher\"\n        "
      "args=\"{}\"/>\n"
      "</launch>\n",
      PublisherArguments(T_reference_other, frames));
}

}  // namespace terrafix


#include <absl/strings/str_cat.h>

#include <algorithm>

#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"

namespace terrafix {
namespace {

// Sigmas are clamped to these, so that their squares and inverses stay usable.
constexpr double kLeastGuessSigma = 1e-5;
constexpr double kWidestGuessSigmaM = 1e4;
constexpr double kWidestGuessSigmaRad = Radians(360);

absl::StatusOr<PoseEstimate> GuessFromProto(const v1::Guess& guess) {
  TERRAFIX_ASSIGN_OR_RETURN(const Pose pose,
                            FromProto(guess.pose(), "guess.pose", kMaxPointRangeM));
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("guess.sigma_position", guess.sigma_position()));
  TERRAFIX_RETURN_IF_ERROR(CheckPositive("guess.sigma_rotation", guess.sigma_rotation()));
  Vector6d sigmas;
  sigmas.head<3>().setConstant(
      std::clamp(guess.sigma_position(), kLeastGuessSigma, kWidestGuessSigmaM));
  sigmas.tail<3>().setConstant(
      std::clamp(guess.sigma_rotation(), kLeastGuessSigma, kWidestGuessSigmaRad));
  return PoseEstimate{pose, sigmas.cwiseAbs2().asDiagonal()};
}

absl::Status UnknownMethod(int method) {
  return absl::InvalidArgumentError(
      absl::StrCat("method ", method, " is not known to this server"));
}

}  // namespace

absl::StatusOr<PairOptions> FromProto(const v1::RegisterRequest::Header& header) {
  if (!v1::RegistrationMethod_IsValid(header.method())) return UnknownMethod(header.method());
  PairOptions options;
  if (header.method() == v1::REGISTRATION_METHOD_ICP) options.method = PairMethod::kIcp;
  if (header.has_guess()) {
    TERRAFIX_ASSIGN_OR_RETURN(options.guess, GuessFromProto(header.guess()));
  }
  return options;
}

absl::StatusOr<CalibrationOptions> FromProto(const v1::CalibrateRequest::Header& header) {
  if (!v1::CalibrationMethod_IsValid(header.method())) return UnknownMethod(header.method());
  CalibrationOptions options;
  if (header.method() == v1::CALIBRATION_METHOD_HAAS) options.method = CalibrationMethod::kHaas;
  if (header.has_guess()) {
    TERRAFIX_ASSIGN_OR_RETURN(options.guess, GuessFromProto(header.guess()));
  }
  return options;
}

v1::CalibrateResponse ToProto(const Calibration& calibration) {
  v1::CalibrateResponse response;
  *response.mutable_answer() = ToProto(calibration.answer);
  response.mutable_answer()->clear_wrong_place_chance();  // a calibration weighs no places
  if (!calibration.check) return response;
  const CalibrationCheck& check = *calibration.check;
  v1::CalibrationCheck& result = *response.mutable_check();
  result.set_rms(check.rms_m);
  for (size_t i = 0; i < check.angles_rad.size(); ++i) {
    result.add_rms_by_plane(check.rms_by_plane_m[i]);
    result.add_angles(check.angles_rad[i]);
    result.add_angle_disagreements(check.angle_disagreements_rad[i]);
  }
  *result.mutable_corner_gap() = VectorToProto(check.corner_gap_m);
  return response;
}

absl::Status AppendPoints(const char* role, const v1::CloudPart& part, Cloud& points_m) {
  if (part.xyz_size() % 3 != 0) {
    return absl::InvalidArgumentError(absl::StrCat("a part of the ", role, " has ", part.xyz_size(),
                                                   " coordinates, which is not three a point"));
  }
  for (int i = 0; i < part.xyz_size(); i += 3) {
    const Eigen::Vector3f point_m(part.xyz(i), part.xyz(i + 1), part.xyz(i + 2));
    if (!point_m.allFinite() || point_m.isZero(0)) continue;
    if (point_m.norm() > kMaxPointRangeM) {
      return absl::InvalidArgumentError(
          absl::StrCat("a point of the ", role, " is over ", kMaxPointRangeM,
                       " m away; points must be in the sensor's frame"));
    }
    points_m.push_back(point_m);
  }
  return absl::OkStatus();
}

}  // namespace terrafix

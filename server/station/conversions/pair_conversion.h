#pragma once

#include <absl/status/statusor.h>

#include "methods/calibration/calibrate.h"
#include "methods/pairs/register_pair.h"
#include "terrafix/v1/registration.pb.h"

// Each checks all that it is given, and INVALID_ARGUMENT names the field at fault.
namespace terrafix {

absl::StatusOr<PairOptions> FromProto(const v1::RegisterRequest::Header& header);
absl::StatusOr<CalibrationOptions> FromProto(const v1::CalibrateRequest::Header& header);

// Drops missing returns. `role` names the cloud in an error.
absl::Status AppendPoints(const char* role, const v1::CloudPart& part, Cloud& points_m);

v1::CalibrateResponse ToProto(const Calibration& calibration);

}  // namespace terrafix

#pragma once

#include <absl/status/status.h>

#include <array>
#include <string>

#include "terrafix/calibration.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {

// The reference's and the other's, as ROS knows them. They need no quoting.
using FrameNames = std::array<std::string, 2>;

Json CalibrationJson(const client::Calibration& calibration);
std::string CheckInWords(const client::CalibrationCheck& check);
absl::Status PrintCalibration(const client::Calibration& calibration, const FrameNames& frames);

// A ROS 2 launch file that publishes the transform.
std::string LaunchFileOf(const client::Pose& T_reference_other, const FrameNames& frames);

}  // namespace terrafix

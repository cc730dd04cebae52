#pragma once

#include <functional>
#include <span>
#include <string>

#include "engine/geometry/pose.h"
#include "tools/cli/shell/command.h"

namespace terrafix {

// Whether the text is just that many finite numbers, with commas between.
bool ParseNumbers(const std::string& text, std::span<double> numbers);

// Throws a usage error that names the flag, unless the text is six numbers of a vehicle's size.
Vector6d ParseSixNumbers(const std::string& flag, const std::string& text);

// A flag that takes X,Y,Z,ROLL,PITCH,YAW in metres and degrees, or a file with the JSON of a fix
// from `calibrate`. Six numbers are taken to be exact.
CLI::Option* AddPoseFlag(CLI::App& command, const std::string& flag, const std::string& help,
                         std::function<void(const PoseEstimate&)> store);

}  // namespace terrafix

#include "tools/cli/inputs/pose_flag.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <vector>

#include "geodata/files/line_reader.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

// Larger than any vehicle, and any angle in degrees.
constexpr double kMaxSensorNumber = 500;

PoseEstimate ReadCalibration(const std::string& flag, const std::string& path) {
  const absl::StatusOr<std::string> text = ReadShortText(path);
  if (!text.ok()) throw CLI::ValidationError(flag, std::string(text.status().message()));
  try {
    const Json json = Json::parse(*text);
    if (json.at("status") != "fix") throw CLI::ValidationError(flag, path + ": it is not a fix");
    const client::Pose pose{json.at("position"), json.at("orientation")};
    const std::array<double, 36> covariance = json.at("covariance");
    PoseEstimate estimate{PoseOf(pose), Matrix6d(covariance.data())};
    if (!estimate.pose.linear().isUnitary(1e-3) ||
        estimate.pose.translation().norm() > kMaxSensorNumber ||
        estimate.covariance.diagonal().minCoeff() < 0) {
      throw CLI::ValidationError(flag, path + ": its pose or covariance is not usable");
    }
    return estimate;
  } catch (const Json::exception& error) {
    throw CLI::ValidationError(flag, path + ": not the JSON of a calibration: " + error.what());
  }
}

}  // namespace

bool ParseNumbers(const std::string& text, std::span<double> numbers) {
  const std::vector<std::string> words = absl::StrSplit(text, ',');
  bool is_valid = words.size() == numbers.size();
  for (size_t i = 0; is_valid && i < numbers.size(); ++i)
    is_valid = absl::SimpleAtod(words[i], &numbers[i]) && std::isfinite(numbers[i]);
  return is_valid;
}

Vector6d ParseSixNumbers(const std::string& flag, const std::string& text) {
  std::array<double, 6> parsed = {};
  const bool is_valid = ParseNumbers(text, parsed);
  Vector6d numbers(parsed.data());
  if (is_valid && numbers.cwiseAbs().maxCoeff() <= kMaxSensorNumber) return numbers;
  throw CLI::ValidationError(flag, "needs six numbers between -500 and 500, with commas between");
}

CLI::Option* AddPoseFlag(CLI::App& command, const std::string& flag, const std::string& help,
                         std::function<void(const PoseEstimate&)> store) {
  const auto parse = [flag, store = std::move(store)](const std::string& text) {
    if (std::error_code ignored; std::filesystem::is_regular_file(text, ignored))
      return store(ReadCalibration(flag, text));
    if (text.find(',') == std::string::npos)
      throw CLI::ValidationError(flag, "needs six numbers, or a file from calibrate: " + text);
    const Vector6d numbers = ParseSixNumbers(flag, text);
    const Eigen::Vector3d rad = numbers.tail<3>() * Radians(1);
    store({MakePose(numbers.head<3>(), RotationFromAngles(rad[0], rad[1], rad[2])),
           Matrix6d::Zero()});
  };
  return command.add_option_function<std::string>(flag, parse, help)->type_name("POSE");
}

}  // namespace terrafix

#include "cli/sensor_flags.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <cmath>
#include <string>
#include <vector>

#include "cli/client_geometry.h"

namespace terrafix {
namespace {

// Larger than any vehicle, and any angle in degrees.
constexpr double kMaxSensorNumber = 500;

Vector6d ParseSixNumbers(const std::string& flag, const std::string& text) {
  const std::vector<std::string> words = absl::StrSplit(text, ',');
  Vector6d numbers = Vector6d::Zero();
  bool is_valid = std::ssize(words) == numbers.size();
  for (int i = 0; is_valid && i < numbers.size(); ++i) {
    is_valid = absl::SimpleAtod(words[i], &numbers[i]) && std::abs(numbers[i]) <= kMaxSensorNumber;
  }
  if (is_valid) return numbers;
  throw CLI::ValidationError(flag, "needs six numbers between -500 and 500, with commas between");
}

client::Pose ParseMounting(const std::string& text) {
  const Vector6d numbers = ParseSixNumbers("--mounting", text);
  const Eigen::Vector3d angles_rad = numbers.tail<3>() * Radians(1);
  return ToClient(
      MakePose(numbers.head<3>(), RotationFromAngles(angles_rad[0], angles_rad[1], angles_rad[2])));
}

client::Box ParseMask(const std::string& text) {
  const Eigen::Matrix<float, 6, 1> m = ParseSixNumbers("--mask", text).cast<float>();
  if ((m.head<3>().array() >= m.tail<3>().array()).any()) {
    throw CLI::ValidationError("--mask", "needs the lowest x, y and z, and then the highest");
  }
  return {{m[0], m[1], m[2]}, {m[3], m[4], m[5]}};
}

}  // namespace

void AddSensorFlags(CLI::App& command, SensorFlags& flags) {
  constexpr const char* kGroup = "The lidar on its vehicle (metres and degrees)";
  command
      .add_option_function<std::string>(
          "--mounting", [&flags](const std::string& text) { flags.mounting = ParseMounting(text); },
          "The sensor's pose on the body. Priors and answers are then the body's")
      ->type_name("X,Y,Z,ROLL,PITCH,YAW")
      ->group(kGroup);
  command
      .add_option_function<std::string>(
          "--mask", [&flags](const std::string& text) { flags.mask = ParseMask(text); },
          "Drop the returns between these corners of a box in the body frame")
      ->type_name("X,Y,Z,X,Y,Z")
      ->group(kGroup);
}

client::Scan Mounted(client::Scan scan, const SensorFlags& flags) {
  for (client::ScanPart& part : scan.parts) part.mounting = flags.mounting;
  scan.mask = flags.mask;
  return scan;
}

}  // namespace terrafix

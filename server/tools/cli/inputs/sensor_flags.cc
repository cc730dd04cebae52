#include "tools/cli/inputs/sensor_flags.h"

#include <string>

#include "tools/cli/inputs/pose_flag.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {
namespace {

constexpr const char* kSensorGroup =
    "The lidar on its vehicle (a POSE is X,Y,Z,ROLL,PITCH,YAW in metres and degrees, or a file "
    "from calibrate)";

client::Box ParseMask(const std::string& text) {
  const Eigen::Matrix<float, 6, 1> m = ParseSixNumbers("--mask", text).cast<float>();
  if ((m.head<3>().array() >= m.tail<3>().array()).any()) {
    throw CLI::ValidationError("--mask", "needs the lowest x, y and z, and then the highest");
  }
  return {{m[0], m[1], m[2]}, {m[3], m[4], m[5]}};
}

}  // namespace

void AddSensorFlags(CLI::App& command, SensorFlags& flags) {
  AddPoseFlag(command, "--mounting",
              "The sensor's pose on the body. Priors and answers are then the body's",
              [&flags](const PoseEstimate& mounting) {
                flags.mounting = ToClient(mounting.pose);
                flags.mounting_covariance = mounting.covariance;
              })
      ->group(kSensorGroup);
  AddPoseFlag(command, "--other-mounting",
              "For the column other_scan: the second lidar's pose in the first one's frame",
              [&flags](const PoseEstimate& mounting) { flags.T_sensor_other = mounting; })
      ->group(kSensorGroup);
  command
      .add_option_function<std::string>(
          "--mask", [&flags](const std::string& text) { flags.mask = ParseMask(text); },
          "Drop the returns between these corners of a box in the body frame")
      ->type_name("X,Y,Z,X,Y,Z")
      ->group(kSensorGroup);
}

void AddNoiseFlags(CLI::App& command, SensorFlags& flags) {
  const auto add = [&](const char* name, std::vector<double>& sigmas, const char* unit,
                       const char* help) {
    command.add_option(name, sigmas, help)
        ->type_name(unit)
        ->delimiter(',')
        ->expected(1, 2)
        ->allow_extra_args(false)
        ->check(NumberFromZero() & CLI::Range(0.0, 100.0).description(""))
        ->group(kSensorGroup);
  };
  add("--range-noise", flags.range_noises_m, "M[,M]",
      "Each lidar's standard deviation of a range; 0.03 by default");
  add("--angle-noise-deg", flags.angle_noises_deg, "DEG[,DEG]",
      "And of a beam's direction; 0.03 by default");
}

}  // namespace terrafix

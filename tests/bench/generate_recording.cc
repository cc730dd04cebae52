// Writes a survey or a DEM of a generated site, and scans of it with their truth. A drive also
// gets an IMU's samples.

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <iostream>
#include <string_view>
#include <utility>

#include "base/status_macros.h"
#include "support/generated_maps.h"
#include "support/sensors/imu.h"
#include "support/sensors/suspension.h"
#include "tools/simulation/recording.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

// Lidar odometry that is switched on at speed begins with a bent map, so the vehicle stands first.
Motion PullingAway(Route route) {
  constexpr double kStandS = 1;
  constexpr double kRiseS = 2;  // the time constant of the speed
  return WithSuspension([route = std::move(route)](double time_s) {
    const double moving_s = std::max(0.0, time_s - kStandS);
    return route(moving_s + kRiseS * std::expm1(-moving_s / kRiseS));
  });
}

absl::Status WriteImu(const std::filesystem::path& path, const RecordingOptions& options) {
  const double sweep_s = options.lidar.sweep_s;
  std::ofstream file(path);
  file << "stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n";
  for (const ImuSpan& span :
       SimulatedImu(options.seed).Read(options.motion, -sweep_s, options.scans * sweep_s)) {
    const Eigen::Vector3d& gyro = span.gyro_rad_per_s;
    const Eigen::Vector3d& accel = span.accel_m_per_s2;
    file << absl::StrFormat("%.4f,%.6f,%.6f,%.6f,%.5f,%.5f,%.5f\n",
                            span.end_s - span.duration_s / 2, gyro.x(), gyro.y(), gyro.z(),
                            accel.x(), accel.y(), accel.z());
  }
  return file.flush() ? absl::OkStatus() : absl::ErrnoToStatus(errno, path.string());
}

absl::Status GenerateRecording(double size_m, RecordingOptions options,
                               const std::filesystem::path& folder) {
  const Site site = GenerateSite({.size_m = size_m, .seed = options.seed});
  if (!options.at_rest) options.motion = PullingAway(Route(site.world.terrain(), site.loop_m));
  TERRAFIX_RETURN_IF_ERROR(WriteRecording(folder, site, options));
  if (options.motion) TERRAFIX_RETURN_IF_ERROR(WriteImu(folder / "imu.csv", options));
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  return WriteSurvey(folder / "map.las", site.world, {}, placement);
}

// Bare hills as an orbiter maps them, and a rover's stops on a circle.
absl::Status GenerateDemRecording(double size_m, RecordingOptions options,
                                  const std::filesystem::path& folder) {
  const Terrain hills = Terrain::Hills(
      {.size_m = size_m, .relief_m = size_m / 12, .cell_m = 5, .seed = options.seed});
  options.lidar = kTerrainScanner;
  TERRAFIX_RETURN_IF_ERROR(
      WriteRecording(folder, {World(hills), CircleAround({0, 0}, size_m / 4, false)}, options));
  TERRAFIX_ASSIGN_OR_RETURN(const Placement placement, PlaceOnEarth());
  return WriteDem(folder / "map.tif", hills, {.cell_m = 20, .noise_m = 1}, placement);
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  const std::string_view kind = argc == 5 || argc == 6 ? argv[1] : "";
  int size_m = 0;
  terrafix::RecordingOptions options{.at_rest = kind != "drive"};
  if ((kind != "drive" && kind != "stops" && kind != "dem-stops") ||
      !absl::SimpleAtoi(argv[2], &size_m) || size_m < 1 ||
      !absl::SimpleAtoi(argv[3], &options.scans) || options.scans < 1 ||
      (argc == 6 && !absl::SimpleAtoi(argv[5], &options.seed))) {
    std::cerr << "Usage: generate_recording drive|stops|dem-stops SIZE_M SCANS FOLDER [SEED]\n";
    return 2;
  }
  const absl::Status status = kind == "dem-stops"
                                  ? terrafix::GenerateDemRecording(size_m, options, argv[4])
                                  : terrafix::GenerateRecording(size_m, options, argv[4]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}

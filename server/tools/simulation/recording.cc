#include "tools/simulation/recording.h"

#include <absl/strings/str_format.h>

#include <cerrno>
#include <fstream>
#include <string>

#include "base/status_macros.h"
#include "geodata/points/ply_writer.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/mapping.h"
#include "tools/simulation/route.h"

namespace terrafix {
namespace {

std::string PoseCells(const Pose& pose) {
  const Eigen::Vector3d at_m = pose.translation();
  const Eigen::Vector3d angles_deg = AnglesOf(pose.linear()) * Degrees(1);
  return absl::StrFormat("%.4f,%.4f,%.4f,%.4f,%.4f,%.4f", at_m.x(), at_m.y(), at_m.z(),
                         angles_deg.x(), angles_deg.y(), angles_deg.z());
}

}  // namespace

absl::Status WriteRecording(const std::filesystem::path& folder, const Site& site,
                            const RecordingOptions& options) {
  std::error_code failure;
  std::filesystem::create_directories(folder / "scans", failure);
  if (failure) return absl::ErrnoToStatus(failure.value(), "cannot write to " + folder.string());
  std::ofstream list(folder / "scans.csv");
  std::ofstream truths(folder / "truth.csv");
  list << "scan,stamp\n";
  truths << "scan,stamp,x,y,z,roll_deg,pitch_deg,yaw_deg,"
            "sigma_xy,sigma_z,sigma_tilt_deg,sigma_yaw_deg\n";

  const Lidar& lidar = options.lidar;
  const Route route(site.world.terrain(), site.loop_m);
  const Motion motion = options.motion ? options.motion : route;
  const double step_s = options.at_rest ? route.duration_s() / options.scans : lidar.sweep_s;
  for (int i = 0; i < options.scans; ++i) {
    const double stamp_s = i * step_s;
    const uint64_t seed = (options.seed << 32) + i;
    const Scan scan = options.at_rest ? ScanAtRest(site.world, lidar, motion(stamp_s), seed)
                                      : ScanInMotion(site.world, lidar, motion, stamp_s, seed);
    const std::string name = absl::StrFormat("scans/%04d.ply", i + 1);
    TERRAFIX_RETURN_IF_ERROR(WritePly(folder / name, scan));
    const std::string row = absl::StrFormat("%s,%.3f", name, stamp_s);
    list << row << '\n';
    truths << row << ',' << PoseCells(PlacedOnEarth(motion(stamp_s))) << ",0,0,0,0\n";
  }
  if (list.flush() && truths.flush()) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot write the scan lists in " + folder.string());
}

}  // namespace terrafix

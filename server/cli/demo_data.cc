#include "cli/demo_data.h"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>
#include <string>
#include <string_view>

#include "geometry/status_macros.h"
#include "io/crs.h"
#include "io/ply_writer.h"
#include "simulation/lidar.h"
#include "simulation/mapping.h"
#include "simulation/route.h"
#include "simulation/site.h"

namespace terrafix {
namespace {

constexpr int kDemoStops = 20;
constexpr std::string_view kDemoNoteName = "about-this-demo.txt";
constexpr std::string_view kDemoNote = R"(Written by terrafix demo. All of it is simulated.

survey.las  an aerial survey of a generated site
scans/      a vehicle's lidar scan at each stop
scans.csv   the scans with their noisy priors
truth.csv   the scans with their true poses
store/      the server's store, with the survey as the map "demo"
demo.png    the result

Try, in this folder:
  terrafix inspect survey.las
  terrafix locate --map survey.las scans.csv
  terrafix serve --store store
)";

absl::Status WriteTextFile(const std::filesystem::path& path, std::string_view text) {
  std::ofstream file(path);
  file << text << std::flush;
  return file ? absl::OkStatus() : absl::ErrnoToStatus(errno, "cannot write " + path.string());
}

absl::Status ClaimDemoFolder(const std::filesystem::path& folder) {
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (!failure && !std::filesystem::is_empty(folder, failure) &&
      !std::filesystem::exists(folder / kDemoNoteName, failure)) {
    return absl::FailedPreconditionError(folder.string() +
                                         ": holds other files; give --out a new or empty folder");
  }
  if (!failure) std::filesystem::create_directory(folder / "scans", failure);
  if (failure) return absl::ErrnoToStatus(failure.value(), "cannot write to " + folder.string());
  return WriteTextFile(folder / kDemoNoteName, kDemoNote);
}

Pose WithPriorError(const Pose& truth, Random& random) {
  Vector6d error;
  for (int axis = 0; axis < 6; ++axis) {
    error[axis] = random.Normal(axis < 3 ? kDemoPriorSigmaM : Radians(kDemoPriorSigmaDeg));
  }
  return Moved(truth, error);
}

std::string PoseCells(const Pose& pose) {
  const Eigen::Vector3d position_m = pose.translation();
  const Eigen::Vector3d angles_deg = AnglesOf(pose.linear()) * Degrees(1);
  return fmt::format("{:.4f},{:.4f}", fmt::join(position_m, ","), fmt::join(angles_deg, ","));
}

}  // namespace

absl::StatusOr<DemoData> WriteDemoData(const std::filesystem::path& folder, uint64_t seed) {
  TERRAFIX_RETURN_IF_ERROR(ClaimDemoFolder(folder));
  DemoData data{folder / "survey.las", folder / "scans.csv", {}, {}};

  // 180 km from a UTM zone's central meridian, a grid metre is a true metre.
  Placement placement{.origin_m = {680'000, 5'300'000, 540}};
  TERRAFIX_ASSIGN_OR_RETURN(placement.crs_wkt, CrsWkt("EPSG:32632"));
  const Site site = GenerateSite({.seed = seed});
  TERRAFIX_RETURN_IF_ERROR(
      WriteSurvey(data.survey, site.world, {.points_per_m2 = 20, .seed = seed}, placement));
  for (const Eigen::Vector2d& waypoint_m : site.loop_m) {
    data.route_m.emplace_back(waypoint_m + placement.origin_m.head<2>());
  }

  const Route route(site.world.terrain(), site.loop_m);
  Random random(seed);
  const std::string columns = "scan,stamp,x,y,z,roll_deg,pitch_deg,yaw_deg";
  std::string truths = columns + ",sigma_xy,sigma_z,sigma_tilt_deg,sigma_yaw_deg\n";
  std::string priors = truths;
  for (int stop = 1; stop <= kDemoStops; ++stop) {
    const double time_s = route.duration_s() * (stop - 1) / kDemoStops;
    const std::string name = fmt::format("scans/{:02}.ply", stop);
    const Scan scan = ScanAtRest(site.world, Lidar(), route(time_s), seed * kDemoStops + stop);
    TERRAFIX_RETURN_IF_ERROR(WritePly(folder / name, scan));

    const Pose truth = Eigen::Translation3d(placement.origin_m) * route(time_s);
    const auto row = [&](const Pose& pose, double sigma_m, double sigma_deg) {
      return fmt::format("{0},{1:.2f},{2},{3},{3},{4},{4}\n", name, time_s, PoseCells(pose),
                         sigma_m, sigma_deg);
    };
    data.truths.push_back(truth);
    truths += row(truth, 0, 0);
    priors += row(WithPriorError(truth, random), kDemoPriorSigmaM, kDemoPriorSigmaDeg);
  }
  TERRAFIX_RETURN_IF_ERROR(WriteTextFile(folder / "truth.csv", truths));
  TERRAFIX_RETURN_IF_ERROR(WriteTextFile(data.scan_list, priors));
  return data;
}

}  // namespace terrafix

#include "tools/cli/inputs/row_scan.h"

#include <algorithm>
#include <map>
#include <string>

#include "base/file.h"
#include "base/status_macros.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/inputs/scan_notes.h"
#include "tools/cli/shell/client_types.h"

namespace terrafix {
namespace {

// The file does not say which way is forward, so only the user can give the whole mounting.
absl::Status NeedsMounting(const std::filesystem::path& path, const std::string& up_axis) {
  const std::map<std::string, const char*> roll_and_pitch = {
      {"x", "0,-90"}, {"-x", "0,90"}, {"y", "90,0"}, {"-y", "-90,0"}, {"-z", "180,0"}};
  return BadFile(path, "the file says that ", up_axis,
                 " is up; give the sensor's mounting, such as ", "--mounting 0,0,0,",
                 roll_and_pitch.at(up_axis), ",0");
}

// A ground vehicle's scan has the ground in it. Nearly any scan ends this at its first points.
bool LiesOverhead(const Cloud& points_m, const Eigen::Vector3f& up) {
  const auto is_above = [&](const Eigen::Vector3f& point) { return point.dot(up) > 0; };
  const auto is_over_45_degrees = [&](const Eigen::Vector3f& point) {
    return point.dot(up) > point.cross(up).norm();
  };
  return std::ranges::all_of(points_m, is_above) &&
         2 * std::ranges::count_if(points_m, is_over_45_degrees) > std::ssize(points_m);
}

}  // namespace

absl::StatusOr<RowScan> RowScan::Read(const ScanRow& row, double stamp_s,
                                      const SensorFlags& flags) {
  RowScan scan(stamp_s);
  scan.view_.mask = flags.mask;
  TERRAFIX_RETURN_IF_ERROR(
      scan.AddPart(row.path, row.stamp_s, flags.mounting, flags.mounting_covariance, flags));
  if (!flags.mounting && LiesOverhead(scan.files_.front().points_m, UpOf(row).cast<float>())) {
    PrintScanNote(row.path,
                  "the points lie overhead, as they seem to if z points ahead; for a camera's "
                  "frame, give its pose on the vehicle, such as --mounting 0,0,0,-90,0,-90");
  }
  if (row.other_path.empty()) return scan;
  if (!flags.T_sensor_other) {
    return absl::InvalidArgumentError("the row has an other_scan, which needs --other-mounting");
  }
  const Pose T_body_other =
      PoseOf(flags.mounting.value_or(client::Pose())) * flags.T_sensor_other->pose;
  TERRAFIX_RETURN_IF_ERROR(
      scan.AddPart(row.other_path, row.stamp_s, ToClient(T_body_other),
                   flags.mounting_covariance + flags.T_sensor_other->covariance, flags));
  return scan;
}

absl::Status RowScan::AddPart(const std::filesystem::path& path,
                              std::optional<double> listed_stamp_s,
                              const std::optional<client::Pose>& mounting,
                              const Matrix6d& mounting_covariance, const SensorFlags& flags) {
  const size_t lidar = files_.size();
  TERRAFIX_ASSIGN_OR_RETURN(NotedScan read, ReadScanAndPrintNotes(path, listed_stamp_s));
  if (read.up_axis != "z" && !mounting) return NeedsMounting(path, read.up_axis);
  files_.push_back(std::move(read.scan));
  client::ScanPart& part = view_.parts.emplace_back(ViewOf(files_.back()).parts[0]);
  part.mounting = mounting;

  const Vector6d sigmas = mounting_covariance.diagonal().cwiseSqrt();
  client::SensorNoise noise{.mounting_m = sigmas.head<3>().maxCoeff(),
                            .mounting_rad = sigmas.tail<3>().maxCoeff()};
  const auto of_this_lidar = [&](const std::vector<double>& values) {
    return values[std::min(lidar, values.size() - 1)];
  };
  if (!flags.range_noises_m.empty()) noise.range_m = of_this_lidar(flags.range_noises_m);
  if (!flags.angle_noises_deg.empty())
    noise.angle_rad = Radians(of_this_lidar(flags.angle_noises_deg));
  if (noise.range_m || noise.angle_rad || !sigmas.isZero(0)) part.noise = noise;
  return absl::OkStatus();
}

client::Answer FailureOf(client::Reason reason, const absl::Status& cause) {
  client::Answer failure;
  failure.reason = reason;
  failure.explanation = std::string(cause.message());
  return failure;
}

}  // namespace terrafix

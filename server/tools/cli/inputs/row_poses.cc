#include "tools/cli/inputs/row_poses.h"

#include <fmt/format.h>

#include "tools/cli/shell/client_types.h"

namespace terrafix {
namespace {

// Poses farther apart than this say little about the velocity between them.
constexpr double kLongestVelocitySpanS = 0.5;

std::optional<PoseEstimate> ListedPose(const ScanRow& row) {
  if (!row.xy_m || !row.z_m || !row.roll_rad || !row.pitch_rad || !row.yaw_rad) return std::nullopt;
  return PoseEstimate{
      MakePose({row.xy_m->x(), row.xy_m->y(), *row.z_m},
               RotationFromAngles(*row.roll_rad, *row.pitch_rad, *row.yaw_rad)),
      DiagonalCovariance(row.sigma_xy_m.value_or(0), row.sigma_z_m.value_or(0),
                         row.sigma_tilt_rad.value_or(0), row.sigma_yaw_rad.value_or(0))};
}

}  // namespace

absl::StatusOr<std::vector<PosedScan>> ListedPoses(const std::string& list,
                                                   std::span<const ScanRow> rows,
                                                   std::span<const RowMotion> motions) {
  std::vector<PosedScan> scans(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const std::optional<PoseEstimate> pose = ListedPose(rows[i]);
    if (!pose) {
      return absl::InvalidArgumentError(fmt::format(
          "{}: row {} ({}) needs x, y, z, roll_deg, pitch_deg and yaw_deg; or give --map, and the "
          "rows are tracked",
          list, i + 1, rows[i].scan));
    }
    scans[i].T_map_body = *pose;
  }
  for (size_t i = 0; i < rows.size(); ++i) {
    const size_t before = i > 0 ? i - 1 : i;
    const size_t after = std::min(i + 1, rows.size() - 1);
    const double span_s = motions[after].stamp_s - motions[before].stamp_s;
    if (!rows[i].stamp_s || span_s <= 0 || span_s > kLongestVelocitySpanS) continue;
    scans[i].velocity =
        ChangeBetween(scans[before].T_map_body.pose, scans[after].T_map_body.pose) / span_s;
  }
  return scans;
}

std::optional<PosedScan> FixedPose(const client::Answer& answer, const client::Map& map,
                                   double body_radius_m) {
  const std::optional<PoseEstimate> fix = EstimateOf(answer);
  if (!fix || answer.status != client::Status::kFix) return std::nullopt;
  PosedScan scan{.scale = {answer.scale_x, answer.scale_y}, .body_radius_m = body_radius_m};
  const client::Velocity velocity = answer.velocity.value_or(client::Velocity());
  scan.velocity << Eigen::Vector3d(velocity.linear_m_per_s.data()),
      Eigen::Vector3d(velocity.angular_rad_per_s.data());
  PlaceAtFix(*fix, map.accuracy.sigma_xy_m.value_or(0), map.accuracy.sigma_z_m.value_or(0), scan);
  return scan;
}

std::vector<SensorScan> SensorsOf(const client::Scan& scan) {
  Eigen::AlignedBox3f mask_m;
  if (scan.mask)
    mask_m = {Eigen::Vector3f(scan.mask->min_m.data()), Eigen::Vector3f(scan.mask->max_m.data())};
  std::vector<SensorScan> sensors;
  for (const client::ScanPart& part : scan.parts) {
    auto& [points, noise] = sensors.emplace_back();
    const client::SensorNoise given = part.noise.value_or(client::SensorNoise());
    noise = {given.range_m.value_or(noise.range_m), given.angle_rad.value_or(noise.angle_rad),
             given.mounting_m, given.mounting_rad};
    const Eigen::Isometry3f T_body_sensor =
        PoseOf(part.mounting.value_or(client::Pose())).cast<float>();
    points.viewpoint_m = T_body_sensor.translation();
    points.points_m.reserve(part.xyz_m.size() / 3);
    for (size_t i = 0; i < part.xyz_m.size() / 3; ++i) {
      Eigen::Vector3f point_m(&part.xyz_m[3 * i]);
      if (part.mounting) point_m = T_body_sensor * point_m;
      if (scan.mask && mask_m.contains(point_m)) continue;
      points.points_m.push_back(point_m);
      if (!part.times_s.empty()) points.times_s.push_back(part.times_s[i]);
    }
  }
  return sensors;
}

}  // namespace terrafix

#include "tools/cli/inputs/rows.h"

#include <algorithm>
#include <cmath>

#include "tools/cli/shell/client_types.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

// A list may call a value exact, but the API takes only positive sigmas.
constexpr double kLeastSigmaM = 1e-3;
constexpr double kLeastSigmaRad = 1e-5;
// Between rows without stamps: most lidars turn at 10 Hz.
constexpr double kRowPeriodS = 0.1;

// In the list's own unit.
double StampAfter(double stamp) { return stamp + kRowPeriodS * wire::StampUnitsPerSecond(stamp); }

client::Odometry AfterStep(const client::Odometry& odometry, const OdometryStep& step,
                           const Pose& T_body_sensor) {
  const Pose T_body_stepped = step.is_of_body ? Pose::Identity() : T_body_sensor;
  const double lever_m = T_body_stepped.translation().norm();
  return client::Advanced(
      odometry, ToClient(T_body_stepped * step.T_previous_this * T_body_stepped.inverse()),
      std::max(std::hypot(step.sigma_step_m, lever_m * step.sigma_turn_rad), kLeastSigmaM),
      std::max(step.sigma_turn_rad, kLeastSigmaRad));
}

}  // namespace

client::Prior PriorOf(const ScanRow& row) {
  using Known = client::Prior;
  const double sigma_xy_m = std::max(row.sigma_xy_m.value_or(0), kLeastSigmaM);
  const double sigma_z_m = std::max(row.sigma_z_m.value_or(0), kLeastSigmaM);
  const double sigma_tilt_rad = std::max(row.sigma_tilt_rad.value_or(0), kLeastSigmaRad);
  const double sigma_yaw_rad = std::max(row.sigma_yaw_rad.value_or(0), kLeastSigmaRad);

  Known prior;
  if (row.xy_m) prior.position = Known::MapPosition{row.xy_m->x(), row.xy_m->y(), sigma_xy_m};
  if (row.lat_lon) {
    prior.position = Known::GeographicPosition{row.lat_lon->latitude_deg,
                                               row.lat_lon->longitude_deg, sigma_xy_m};
  }
  if (row.z_m) prior.height = Known::Height{*row.z_m, sigma_z_m};
  if (row.roll_rad && row.pitch_rad) {
    prior.tilt = Known::Tilt{*row.roll_rad, *row.pitch_rad, sigma_tilt_rad};
  }
  if (row.yaw_rad) prior.direction = Known::Yaw{*row.yaw_rad, sigma_yaw_rad};
  if (row.heading_true_rad) {
    prior.direction = Known::TrueHeading{*row.heading_true_rad, sigma_yaw_rad};
  }
  return prior;
}

std::vector<RowMotion> MotionsOf(std::span<const ScanRow> rows,
                                 const std::optional<client::Pose>& mounting) {
  const Pose T_body_sensor = PoseOf(mounting.value_or(client::Pose()));
  std::vector<RowMotion> motions(rows.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    motions[i].stamp_s = rows[i].stamp_s.value_or(i == 0 ? 0 : StampAfter(motions[i - 1].stamp_s));
    motions[i].is_stamp_assumed = !rows[i].stamp_s;
    if (i == 0 || !rows[i].odometry) continue;
    // After a row without a step, the odometry restarts from zero.
    std::optional<client::Odometry>& before = motions[i - 1].odometry;
    if (!before) before.emplace();
    motions[i].odometry = AfterStep(*before, *rows[i].odometry, T_body_sensor);
  }
  return motions;
}

client::Scan ViewOf(const Scan& scan) {
  static_assert(sizeof(Cloud::value_type) == 3 * sizeof(float));
  client::ScanPart part{.times_s = scan.times_s};
  if (!scan.points_m.empty()) part.xyz_m = {scan.points_m[0].data(), 3 * scan.points_m.size()};
  return {.stamp_s = scan.stamp_s, .parts = {part}};
}

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "engine/geometry/pose.h"
#include "geodata/crs/georeference.h"

namespace terrafix {

// A row's pose in the previous row's frame, which is the sensor's unless it says otherwise.
struct OdometryStep {
  Pose T_previous_this = Pose::Identity();
  double sigma_step_m = 0;
  double sigma_turn_rad = 0;
  bool is_of_body = false;
};

// The body's pose on a plane, as its wheels have counted it from any origin.
struct WheelPose {
  Eigen::Vector2d xy_m = Eigen::Vector2d::Zero();
  double yaw_rad = 0;
  // Of the step from the previous row.
  double sigma_step_m = 0;
  double sigma_turn_rad = 0;
};

// One row of a scan list, with its angles in radians. Each value comes with its sigma, which is
// not negative, and a sigma only with its value. No row has both xy_m and lat_lon, or both yaw_rad
// and heading_true_rad. Roll and pitch come together.
struct ScanRow {
  std::string scan;  // the cell as written
  std::filesystem::path path;
  std::filesystem::path other_path;  // of a second lidar's part of the scan, or empty
  std::optional<double> stamp_s;

  std::optional<Eigen::Vector2d> xy_m;  // in the map frame
  std::optional<LatLon> lat_lon;
  std::optional<double> sigma_xy_m;

  std::optional<double> z_m;
  std::optional<double> sigma_z_m;

  std::optional<double> roll_rad;
  std::optional<double> pitch_rad;
  std::optional<double> sigma_tilt_rad;

  std::optional<double> yaw_rad;           // anticlockwise from the map's +x
  std::optional<double> heading_true_rad;  // clockwise from true north
  std::optional<double> sigma_yaw_rad;

  std::optional<WheelPose> wheels;       // only with a tilt
  std::optional<OdometryStep> odometry;  // as listed, or from this row's wheels and the last's
};

// The upward direction in the row's body frame, which is z if the row has no tilt.
Eigen::Vector3d UpOf(const ScanRow& row);

// Reads a scan list, which has at least one row. A point file gives a single row that names it.
// The listed files are not opened. Notes for people on what was passed over are added to `notes`.
absl::StatusOr<std::vector<ScanRow>> ReadScanList(const std::filesystem::path& path,
                                                  std::vector<std::string>* notes = nullptr);

}  // namespace terrafix

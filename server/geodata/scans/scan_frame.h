#pragma once

#include <absl/status/statusor.h>

#include <Eigen/Geometry>
#include <filesystem>
#include <string>
#include <vector>

#include "engine/geometry/scan.h"
#include "geodata/crs/horizontal_axes.h"
#include "geodata/points/point_reader.h"

namespace terrafix {

// Takes a scan from the units and the frame that its file declares to metres in its sensor's frame.
class ScanFrame {
 public:
  // Fails if what the file declares cannot be honoured.
  static absl::StatusOr<ScanFrame> Of(const std::filesystem::path& path,
                                      const PointFileHeader& header);

  bool moves_points() const { return T_sensor_file_ || !metres_per_unit_.isOnes(0); }
  // Missing returns stay missing.
  void Apply(std::vector<Eigen::Vector3d>& positions) const;

  // Refuses a result that cannot be a scan, such as one in millimetres or in map coordinates.
  absl::Status Check(const Cloud& points_m) const;

  // What it does, for the user. They are the same for all scans that one tool wrote.
  std::vector<std::string> Notes() const;

 private:
  ScanFrame() = default;

  absl::Status CheckPose(const Cloud& points_m) const;

  std::filesystem::path path_;
  HorizontalAxes axes_;
  Eigen::Vector3d metres_per_unit_;
  std::optional<Eigen::Isometry3d> T_sensor_file_;  // in metres
  bool has_float_xy_ = false;
};

}  // namespace terrafix

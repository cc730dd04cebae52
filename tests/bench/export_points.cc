// Writes a survey, a list's scans or an IMU's samples as bare numbers, so that other programs get
// just what terrafix reads, whatever the format.

#include <absl/strings/str_cat.h>

#include <cerrno>
#include <fstream>
#include <iostream>
#include <string_view>
#include <vector>

#include "base/status_macros.h"
#include "geodata/crs/georeference.h"
#include "geodata/points/point_reader.h"
#include "geodata/scans/imu_file.h"
#include "geodata/scans/scan_file.h"
#include "geodata/scans/scan_list.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

template <typename T>
absl::Status WriteNumbers(const std::filesystem::path& path, const std::vector<T>& values) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(values.data()),
             static_cast<std::streamsize>(values.size() * sizeof(T)));
  return file.flush() ? absl::OkStatus() : absl::ErrnoToStatus(errno, path.string());
}

// Doubles x, y and z in the map frame.
absl::Status ExportSurvey(const std::filesystem::path& survey, const std::filesystem::path& out) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto reader, OpenPointFile(survey));
  const PointFileHeader& header = reader->header();
  std::vector<Eigen::Vector3d> points;
  Eigen::AlignedBox2d extent;
  PointBatch batch;
  do {
    TERRAFIX_RETURN_IF_ERROR(reader->Read(batch));
    for (size_t i = 0; i < batch.positions.size(); ++i) {
      const Eigen::Vector3d& point = batch.positions[i];
      if (!point.allFinite() || (!batch.rejected.empty() && batch.rejected[i])) continue;
      points.emplace_back(point.x(), point.y(), point.z() * header.metres_per_z_unit);
      extent.extend(point.head<2>());
    }
  } while (!batch.positions.empty());
  TERRAFIX_ASSIGN_OR_RETURN(const MapFrames frames, ChooseFrames(header.crs_wkt, extent, ""));
  TERRAFIX_ASSIGN_OR_RETURN(const auto to_map,
                            Reprojection::Create(header.crs_wkt, frames.map_wkt));
  to_map.Apply(points);
  return WriteNumbers(out / "map.bin", points);
}

// Floats x, y, z and time in a file for each row, and the rows' stamps as doubles.
absl::Status ExportScans(const std::filesystem::path& list, const std::filesystem::path& out) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadScanList(list));
  std::vector<double> stamps_s;
  for (const ScanRow& row : rows) {
    const auto refuse = [&](const char* cause) {
      return absl::InvalidArgumentError(absl::StrCat(list.string(), ", ", row.scan, ": ", cause));
    };
    if (!row.other_path.empty()) return refuse("the peers take one lidar, so leave out other_scan");
    const double assumed_s = stamps_s.empty() ? 0 : stamps_s.back() + kUsualSweepS;
    const double stamp_s = row.stamp_s ? wire::StampInSeconds(*row.stamp_s) : assumed_s;
    if (!stamps_s.empty() && stamp_s <= stamps_s.back()) return refuse("the stamps must increase");

    TERRAFIX_ASSIGN_OR_RETURN(const Scan scan, ReadScanFile(row.path, row.stamp_s));
    std::vector<Eigen::Vector4f> points(scan.points_m.size());
    for (size_t i = 0; i < points.size(); ++i) {
      points[i] << scan.points_m[i], scan.times_s.empty() ? 0 : scan.times_s[i];
    }
    TERRAFIX_RETURN_IF_ERROR(WriteNumbers(out / absl::StrCat(stamps_s.size(), ".bin"), points));
    stamps_s.push_back(stamp_s);
  }
  return WriteNumbers(out / "stamps.bin", stamps_s);
}

// Doubles: the stamp, the gyro's three readings and the accelerometer's three.
absl::Status ExportImu(const std::filesystem::path& table, const std::filesystem::path& out) {
  static_assert(sizeof(ImuRow) == 7 * sizeof(double));
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ImuRow> samples, ReadImuFile(table));
  return WriteNumbers(out / "imu.bin", samples);
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  const std::string_view kind = argc == 4 ? argv[1] : "";
  if (kind != "survey" && kind != "scans" && kind != "imu") {
    std::cerr << "Usage: export_points survey|scans|imu FILE FOLDER\n";
    return 2;
  }
  absl::Status status;
  if (kind == "survey") status = terrafix::ExportSurvey(argv[2], argv[3]);
  if (kind == "scans") status = terrafix::ExportScans(argv[2], argv[3]);
  if (kind == "imu") status = terrafix::ExportImu(argv[2], argv[3]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}

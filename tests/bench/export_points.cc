// Writes a survey or a list's scans as bare numbers, so that other programs get just the points
// that terrafix reads, whatever the format.

#include <absl/strings/str_cat.h>

#include <cerrno>
#include <fstream>
#include <iostream>
#include <string_view>
#include <vector>

#include "base/status_macros.h"
#include "geodata/crs/georeference.h"
#include "geodata/points/point_reader.h"
#include "geodata/scans/scan_file.h"
#include "geodata/scans/scan_list.h"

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

// Floats x, y, z and time, in a file for each row.
absl::Status ExportScans(const std::filesystem::path& list, const std::filesystem::path& out) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanRow> rows, ReadScanList(list));
  for (size_t row = 0; row < rows.size(); ++row) {
    TERRAFIX_ASSIGN_OR_RETURN(const Scan scan, ReadScanFile(rows[row].path, rows[row].stamp_s));
    std::vector<Eigen::Vector4f> points(scan.points_m.size());
    for (size_t i = 0; i < points.size(); ++i) {
      points[i] << scan.points_m[i], scan.times_s.empty() ? 0 : scan.times_s[i];
    }
    TERRAFIX_RETURN_IF_ERROR(WriteNumbers(out / absl::StrCat(row, ".bin"), points));
  }
  return absl::OkStatus();
}

}  // namespace
}  // namespace terrafix

int main(int argc, char** argv) {
  const std::string_view kind = argc == 4 ? argv[1] : "";
  if (kind != "survey" && kind != "scans") {
    std::cerr << "Usage: export_points survey FILE FOLDER | scans LIST FOLDER\n";
    return 2;
  }
  const absl::Status status = kind == "survey" ? terrafix::ExportSurvey(argv[2], argv[3])
                                               : terrafix::ExportScans(argv[2], argv[3]);
  if (!status.ok()) std::cerr << status.message() << '\n';
  return status.ok() ? 0 : 1;
}

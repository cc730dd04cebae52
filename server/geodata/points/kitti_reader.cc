#include <absl/strings/match.h>

#include "base/status_macros.h"
#include "geodata/files/bytes.h"
#include "geodata/points/point_formats.h"
#include "geodata/points/records.h"

namespace terrafix {
namespace {

// With no header, a file of another layout shows only by its values: coordinates, which are often
// negative, then come to lie where the reflectance should.
absl::Status CheckReflectances(const File& file, size_t record_bytes) {
  constexpr size_t kReflectanceAt = 3 * sizeof(float);
  constexpr size_t kPointsPerTolerated = 20;
  TERRAFIX_ASSIGN_OR_RETURN(const std::string start,
                            file.ReadUpTo(0, kPointsPerBatch * record_bytes));
  size_t negative = 0;
  for (size_t at = kReflectanceAt; at < start.size(); at += record_bytes) {
    if (LoadLittleEndian<float>(&start[at]) < 0) ++negative;
  }
  if (negative <= start.size() / record_bytes / kPointsPerTolerated) return absl::OkStatus();
  return BadFile(file.path(), negative, " of the first points have a negative reflectance, so ",
                 "these are not records of ", record_bytes / sizeof(float),
                 " floats that start with x, y, z and reflectance");
}

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenKitti(const std::filesystem::path& path) {
  // nuScenes adds the beam's number.
  const bool is_nuscenes = absl::EndsWithIgnoreCase(path.string(), ".pcd.bin");
  const size_t floats = is_nuscenes ? 5 : 4;
  RecordLayout layout = {.format = is_nuscenes ? "nuScenes" : "KITTI",
                         .size = floats * sizeof(float)};
  TERRAFIX_ASSIGN_OR_RETURN(const File file, File::OpenInput(path));
  if (file.size() % layout.size != 0) {
    return BadFile(path, "truncated, or not a ", layout.format, " scan: its ", file.size(),
                   " bytes are no whole number of points of ", floats, " floats");
  }
  TERRAFIX_RETURN_IF_ERROR(CheckReflectances(file, layout.size));
  layout.count = file.size() / layout.size;
  layout.fields = {{"x", kScalar<float>, 0},
                   {"y", kScalar<float>, sizeof(float)},
                   {"z", kScalar<float>, 2 * sizeof(float)}};
  return OpenBinaryRecords(path, 0, std::move(layout));
}

}  // namespace terrafix

#include "geodata/points/ply_writer.h"

#include <fstream>

#include "base/file.h"
#include "geodata/files/bytes.h"

namespace terrafix {
namespace {

std::string PlyHeaderFor(size_t count, const char* more_properties) {
  return absl::StrCat("ply\nformat binary_little_endian 1.0\nelement vertex ", count,
                      "\nproperty float x\nproperty float y\nproperty float z\n", more_properties,
                      "end_header\n");
}

absl::Status WriteBytes(const std::filesystem::path& path, const std::string& bytes) {
  std::ofstream stream(path, std::ios::binary);
  stream << bytes;
  stream.close();
  return stream ? absl::OkStatus() : CannotWrite(path);
}

}  // namespace

absl::Status WritePly(const std::filesystem::path& path, const Scan& scan) {
  const bool has_times = !scan.times_s.empty();
  std::string bytes = PlyHeaderFor(scan.points_m.size(), has_times ? "property float time\n" : "");
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    for (const float coordinate : scan.points_m[i]) AppendLittleEndian(coordinate, bytes);
    if (has_times) AppendLittleEndian(scan.times_s[i], bytes);
  }
  return WriteBytes(path, bytes);
}

absl::Status WritePly(const std::filesystem::path& path, std::span<const ColouredPoint> points) {
  std::string bytes = PlyHeaderFor(
      points.size(), "property uchar red\nproperty uchar green\nproperty uchar blue\n");
  for (const ColouredPoint& point : points) {
    for (const float coordinate : point.position_m) AppendLittleEndian(coordinate, bytes);
    AppendLittleEndian(point.rgb, bytes);
  }
  return WriteBytes(path, bytes);
}

}  // namespace terrafix

#include "io/ply_writer.h"

#include <fstream>

#include "io/bytes.h"
#include "io/file_errors.h"

namespace terrafix {

absl::Status WritePly(const std::filesystem::path& path, const Scan& scan) {
  const bool has_times = !scan.times_s.empty();
  std::string bytes =
      absl::StrCat("ply\nformat binary_little_endian 1.0\nelement vertex ", scan.points_m.size(),
                   "\nproperty float x\nproperty float y\nproperty float z\n",
                   has_times ? "property float time\n" : "", "end_header\n");
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    for (const float coordinate : scan.points_m[i]) AppendLittleEndian(coordinate, bytes);
    if (has_times) AppendLittleEndian(scan.times_s[i], bytes);
  }
  std::ofstream stream(path, std::ios::binary);
  stream << bytes;
  stream.close();
  return stream ? absl::OkStatus() : CannotWrite(path);
}

}  // namespace terrafix

#include "io/point_reader.h"

#include "geometry/status_macros.h"
#include "io/file_errors.h"
#include "io/input_file.h"
#include "io/point_formats.h"

namespace terrafix {
namespace {

enum class PointSignature { kNone, kLas, kPly, kPcd };

absl::StatusOr<PointSignature> ReadPointSignature(const std::filesystem::path& path) {
  constexpr size_t kSignatureBytes = 16;
  TERRAFIX_ASSIGN_OR_RETURN(const InputFile file, InputFile::Open(path));
  TERRAFIX_ASSIGN_OR_RETURN(std::string start, file.ReadUpTo(0, kSignatureBytes));
  if (start.starts_with("LASF")) return PointSignature::kLas;
  // What is left of a text signature is the same with any byte-order mark, and in UTF-16.
  std::erase_if(start, [](unsigned char c) { return c == 0 || c >= 0x80 || c == ' '; });
  if (start.starts_with("ply\n") || start.starts_with("ply\r")) return PointSignature::kPly;
  for (const char* pcd : {"#.PCD", "VERSION.", "VERSION0.", "FIELDSx"}) {
    if (start.starts_with(pcd)) return PointSignature::kPcd;
  }
  return PointSignature::kNone;
}

}  // namespace

bool HasPointSignature(const std::filesystem::path& path) {
  return ReadPointSignature(path).value_or(PointSignature::kNone) != PointSignature::kNone;
}

bool IsPointFile(const std::filesystem::path& path) {
  return HasPointSignature(path) || IsTextCloud(path);
}

absl::StatusOr<std::unique_ptr<PointReader>> OpenPointFile(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(const PointSignature signature, ReadPointSignature(path));
  if (signature == PointSignature::kLas) return OpenLas(path);
  if (signature == PointSignature::kPly) return OpenPly(path);
  if (signature == PointSignature::kPcd) {
    return BadFile(path, "PCD is not supported; convert it to PLY");
  }
  return OpenTextCloud(path);
}

}  // namespace terrafix

#include "geodata/crs/prj_file.h"

#include "base/status_macros.h"
#include "geodata/files/line_reader.h"
#include "geodata/files/map_files.h"

namespace terrafix {

absl::StatusOr<StatedCrs> ReadPrjBeside(const std::filesystem::path& path) {
  const std::optional<std::filesystem::path> prj = SidecarOf(path, ".prj");
  if (!prj) return StatedCrs();
  TERRAFIX_ASSIGN_OR_RETURN(const std::string text, ReadShortText(*prj));
  const absl::StatusOr<std::string> wkt = CrsWkt(text);
  if (!wkt.ok()) return BadFile(*prj, wkt.status().message(), "; give the CRS with --crs");
  return StatedCrs{*wkt, MetresPerVerticalUnit(*wkt)};
}

}  // namespace terrafix

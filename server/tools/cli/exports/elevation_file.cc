#include "tools/cli/exports/elevation_file.h"

#include <fmt/format.h>

#include <cmath>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "geodata/rasters/raster_writer.h"

namespace terrafix {
namespace {

// Even the index of an empty GeoTIFF takes 100 MB at this size.
constexpr double kMaxRasterCells = 2.5e11;

}  // namespace

absl::StatusOr<size_t> WriteElevations(
    const ElevationFile& file, const std::vector<CellBox>& windows,
    const std::function<absl::StatusOr<Elevations>(const CellBox&)>& read) {
  if (static_cast<double>(file.cells.area()) > kMaxRasterCells) {
    return absl::InvalidArgumentError(
        fmt::format("{}: {} x {} cells are too many for one file; is a position far off?",
                    file.path.string(), file.cells.width, file.cells.height));
  }
  size_t filled = 0;
  const auto write = [&](const std::filesystem::path& draft) -> absl::Status {
    TERRAFIX_ASSIGN_OR_RETURN(GeoTiffWriter writer,
                              GeoTiffWriter::Create(draft, file.frame, file.cells, file.crs_wkt,
                                                    file.has_sigmas ? 2 : 1, file.height_origin_m));
    for (const CellBox& window : windows) {
      TERRAFIX_ASSIGN_OR_RETURN(const Elevations elevations, read(window));
      const size_t count = std::ranges::count_if(
          elevations.heights_m.values(), [](float height_m) { return !std::isnan(height_m); });
      if (count == 0) continue;
      filled += count;
      TERRAFIX_RETURN_IF_ERROR(writer.Write(elevations.heights_m));
      if (file.has_sigmas) TERRAFIX_RETURN_IF_ERROR(writer.Write(elevations.sigmas_m, 2));
    }
    return writer.Finish();
  };
  TERRAFIX_RETURN_IF_ERROR(ReplaceFile(file.path, write));
  return filled;
}

}  // namespace terrafix

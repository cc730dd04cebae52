#include "tools/cli/exports/map_export.h"

#include <fmt/format.h>

#include "base/output_file.h"
#include "base/status_macros.h"
#include "terrafix/text.h"
#include "tools/cli/exports/elevation_file.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

// Two of a GeoTIFF's tiles.
constexpr int kExportWindowCells = 512;

std::vector<CellBox> WindowsOver(const CellBox& cells) {
  std::vector<CellBox> windows;
  ForEachCell(cells.Coarsened(kExportWindowCells), [&](int x, int y) {
    windows.push_back(CellBox{x, y, 1, 1}.Refined(kExportWindowCells).Intersection(cells));
  });
  return windows;
}

absl::StatusOr<Elevations> FetchWindow(const client::Client& client, const std::string& name,
                                       client::Layer layer, const client::Surface& probe,
                                       const GridFrame& frame, const CellBox& window) {
  const Eigen::AlignedBox2d area_m = frame.AreaOf(window);
  const client::Bounds bounds{area_m.min().x(), area_m.min().y(), area_m.max().x(),
                              area_m.max().y()};
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Surface surface,
      ToStatusOr(client.GetSurface(
          name, {.layer = layer,
                 .bounds = bounds,
                 .max_cells = static_cast<uint32_t>(std::max(window.width, window.height)),
                 .from_origin = true})));
  if (surface.finest_cell_m != probe.finest_cell_m ||
      surface.height_origin_m != probe.height_origin_m ||
      surface.heights_m.size() != window.area()) {
    return absl::AbortedError("the map was replaced during the export");
  }
  Elevations elevations{Grid<float>(window, kHole), Grid<float>(window, kHole)};
  std::ranges::copy(surface.heights_m, elevations.heights_m.values().begin());
  std::ranges::copy(surface.sigmas_m, elevations.sigmas_m.values().begin());
  return elevations;
}

// A region in the cells of the survey within it could fill any disk.
double CellToExport(const client::Map& map, double finest_m, const Eigen::AlignedBox2d& area_m) {
  constexpr double kMostResampledCells = 1e8;
  double cell_m = finest_m;
  while (map.layers.size() > 1 && 2 * cell_m <= map.layers.back().spacing_m &&
         area_m.volume() > kMostResampledCells * Square(cell_m))
    cell_m *= 2;
  if (cell_m > finest_m) {
    PrintNotes(std::array{fmt::format(
        "the finest layer has cells of {:g} m; a smaller area in --bounds keeps them", finest_m)});
  }
  return cell_m;
}

}  // namespace

absl::Status ExportLayer(const client::Client& client, const std::string& name, client::Layer layer,
                         const std::optional<client::Bounds>& bounds,
                         const std::filesystem::path& path) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(path));
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, ToStatusOr(client.GetMap(name)));
  const client::Bounds corner{map.bounds.min_x_m, map.bounds.min_y_m, map.bounds.min_x_m + 1,
                              map.bounds.min_y_m + 1};
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Surface probe,
      ToStatusOr(client.GetSurface(name, {.layer = layer, .bounds = corner, .from_origin = true})));
  if (!probe.extent) {
    return absl::NotFoundError("no vehicle has fed the live layer of " + name + " yet");
  }
  const Eigen::AlignedBox2d extent_m = AreaOf(*probe.extent);
  const Eigen::AlignedBox2d area_m = bounds ? extent_m.intersection(AreaOf(*bounds)) : extent_m;
  if (area_m.isEmpty())
    return absl::OutOfRangeError("that layer of " + name + " has nothing within these bounds");
  const bool is_live = layer == client::Layer::kLive || layer == client::Layer::kChange;
  const double cell_m =
      is_live ? probe.finest_cell_m : CellToExport(map, probe.finest_cell_m, area_m);
  const Eigen::Vector2d corner_m =
      extent_m.min().array() + cell_m * ((area_m.min() - extent_m.min()) / cell_m).array().floor();
  const Eigen::Vector2i sides =
      ((area_m.max() - corner_m) / cell_m).array().round().max(1).cast<int>();
  const ElevationFile file{path,    {corner_m, cell_m},   {0, 0, sides.x(), sides.y()}, map.crs_wkt,
                           is_live, probe.height_origin_m};
  TERRAFIX_ASSIGN_OR_RETURN(
      const size_t filled,
      WriteElevations(file, WindowsOver(file.cells), [&](const CellBox& window) {
        return FetchWindow(client, name, layer, probe, file.frame, window);
      }));
  return PrintLine(fmt::format("wrote {} cells of {:g} m to {}", filled, file.frame.cell_m,
                               client::Printable(path.string())));
}

}  // namespace terrafix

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
                                       client::Layer layer, const GridFrame& frame,
                                       const CellBox& window) {
  const Eigen::AlignedBox2d area_m = frame.AreaOf(window);
  const client::Bounds bounds{area_m.min().x(), area_m.min().y(), area_m.max().x(),
                              area_m.max().y()};
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Surface surface,
      ToStatusOr(client.GetSurface(name, {.layer = layer, .bounds = bounds})));
  if (surface.finest_cell_m != frame.cell_m || surface.heights_m.size() != window.area()) {
    return absl::AbortedError("the map was replaced during the export");
  }
  Elevations elevations{Grid<float>(window, kHole), Grid<float>(window, kHole)};
  std::ranges::copy(surface.heights_m, elevations.heights_m.values().begin());
  std::ranges::copy(surface.sigmas_m, elevations.sigmas_m.values().begin());
  return elevations;
}

}  // namespace

absl::Status ExportLayer(const client::Client& client, const std::string& name, client::Layer layer,
                         const std::filesystem::path& path) {
  TERRAFIX_RETURN_IF_ERROR(CheckWritable(path));
  TERRAFIX_ASSIGN_OR_RETURN(const client::Map map, ToStatusOr(client.GetMap(name)));
  const client::Bounds corner{map.bounds.min_x_m, map.bounds.min_y_m, map.bounds.min_x_m + 1,
                              map.bounds.min_y_m + 1};
  TERRAFIX_ASSIGN_OR_RETURN(
      const client::Surface probe,
      ToStatusOr(client.GetSurface(name, {.layer = layer, .bounds = corner})));
  if (!probe.extent) {
    return absl::NotFoundError("no vehicle has fed the live layer of " + name + " yet");
  }
  const Eigen::AlignedBox2d extent_m = AreaOf(*probe.extent);
  const Eigen::Vector2i sides =
      (extent_m.sizes() / probe.finest_cell_m).array().round().max(1).cast<int>();
  const ElevationFile file{path,
                           {extent_m.min(), probe.finest_cell_m},
                           {0, 0, sides.x(), sides.y()},
                           map.crs_wkt,
                           layer != client::Layer::kMap};
  TERRAFIX_ASSIGN_OR_RETURN(
      const size_t filled,
      WriteElevations(file, WindowsOver(file.cells), [&](const CellBox& window) {
        return FetchWindow(client, name, layer, file.frame, window);
      }));
  return PrintLine(fmt::format("wrote {} cells of {:g} m to {}", filled, file.frame.cell_m,
                               client::Printable(path.string())));
}

}  // namespace terrafix

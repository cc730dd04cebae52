#include "geodata/ingest/map_builder.h"

#include <absl/strings/str_cat.h>

#include <cmath>
#include <ctime>

#include "geodata/files/map_files.h"
#include "geodata/format/raster_tile.h"
#include "geodata/ingest/noise.h"

namespace terrafix {

absl::Status MapBuilder::AddSurface(int tile_x, int tile_y, const Grid<float>& heights_m) {
  Eigen::AlignedBox3d bounds_m;
  ForEachCell(heights_m.box(), [&](int x, int y) {
    if (std::isnan(heights_m(x, y))) return;
    const Eigen::Vector2d centre_m = info.grid.CentreOf(x, y);
    bounds_m.extend(Eigen::Vector3d(centre_m.x(), centre_m.y(), heights_m(x, y)));
  });
  if (bounds_m.isEmpty()) return absl::OkStatus();
  const Eigen::Vector3d half_cell_m(info.grid.cell_m / 2, info.grid.cell_m / 2, 0);
  info.bounds_m.extend(bounds_m.min() - half_cell_m).extend(bounds_m.max() + half_cell_m);
  return AddRaster(file, {TileKind::kTop, tile_x, tile_y}, heights_m);
}

absl::Status MapBuilder::Report(std::string_view stage, double done) const {
  return request.progress(stage, done) ? absl::OkStatus()
                                       : absl::CancelledError("the ingest was stopped");
}

void MapBuilder::PassOver(const std::filesystem::path& given, std::string_view cause) {
  // Notes go out with every description of the map, so a folder of tiles must not swell them.
  constexpr size_t kMostNamed = 20;
  std::string note = PassedOver(given, cause);
  if (std::ranges::count(info.notes, note) > 0) return;
  if (++passed_over_files <= kMostNamed + 1) {
    last_passed_over_note = info.notes.size();
    info.notes.push_back(std::move(note));
  } else {
    info.notes[last_passed_over_note] =
        absl::StrCat("passed over ", passed_over_files - kMostNamed, " more files");
  }
}

std::filesystem::path MapBuilder::NewScratchPath() {
  return scratch_folder / absl::StrCat("scratch-", ++scratch_files);
}

absl::StatusOr<PointSpill> MapBuilder::NewSpill() {
  TERRAFIX_ASSIGN_OR_RETURN(File spill_file, File::Create(NewScratchPath()));
  return PointSpill(std::move(spill_file));
}

absl::Status BuildMapFile(const IngestRequest& request, const std::string& kept_map_wkt,
                          const std::filesystem::path& path) {
  if (request.files.empty()) return absl::InvalidArgumentError("a map needs at least one file");
  TERRAFIX_ASSIGN_OR_RETURN(MapFile file, MapFile::Create(path));
  MapBuilder map{request, path.parent_path(), kept_map_wkt, std::move(file), {}};
  TERRAFIX_RETURN_IF_ERROR(IngestBestSource(map));
  if (map.info.bounds_m.isEmpty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(request.files.front().string(), ": too little data for a map: ",
                     map.info.source == MapSource::kCloud ? "no two points lie near each other"
                                                          : "every cell is a hole"));
  }

  const LayerInfo layer = LayerInfoOf(map.info);
  const MapAccuracy& accuracy = layer.best_accuracy;
  std::optional<double> noise_m = request.noise_m;
  if (!noise_m) {
    TERRAFIX_ASSIGN_OR_RETURN(noise_m, AddNoise(map.file, layer.has_cover));
    noise_m = std::max(noise_m.value_or(0), accuracy.noise_m);
  }
  map.info.accuracy = {request.sigma_xy_m.value_or(accuracy.sigma_xy_m),
                       request.sigma_z_m.value_or(accuracy.sigma_z_m), *noise_m};
  map.info.created_unix_s = std::time(nullptr);
  TERRAFIX_RETURN_IF_ERROR(AddOverview(map.file, layer.cells()));
  TERRAFIX_RETURN_IF_ERROR(map.file.Finish(map.info));
  return map.Report("committing", 0);
}

}  // namespace terrafix

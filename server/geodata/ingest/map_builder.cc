#include "geodata/ingest/map_builder.h"

#include <absl/strings/str_cat.h>

#include <cmath>

#include "base/cores.h"
#include "engine/map/layers.h"
#include "geodata/files/map_files.h"
#include "geodata/format/overview.h"
#include "geodata/format/raster_tile.h"
#include "geodata/ingest/noise.h"

namespace terrafix {
namespace {

// Notes go out with every description of the map, so a folder of tiles must not swell them.
constexpr size_t kMostNamed = 20;

void AddFileNotes(MapBuilder& map) {
  const size_t named = std::min(map.file_notes.size(), kMostNamed);
  for (const auto& [note, files] : std::span(map.file_notes).first(named))
    map.info.notes.push_back(absl::StrCat(FirstAndCount(files.front(), files.size()), ": ", note));
  if (map.file_notes.size() == named) return;
  map.info.notes.push_back(absl::StrCat("there are ", map.file_notes.size() - named,
                                        " more notes on files, which terrafix inspect shows"));
}

}  // namespace

absl::Status LayerPiece::AddSurface(const GridFrame& grid, const Grid<float>& heights_m) {
  const Eigen::AlignedBox3d of_tile_m = BoundsOfHeights(grid, heights_m);
  if (of_tile_m.isEmpty()) return absl::OkStatus();
  bounds_m.extend(of_tile_m);
  const CellBox tile = heights_m.box().Coarsened(kRasterTileCells);
  return tiles.Add({TileKind::kTop, tile.x, tile.y}, BytesOfRaster(heights_m));
}

absl::Status MapBuilder::AddPiece(const LayerPiece& piece) {
  layer.record.bounds_m.extend(piece.bounds_m);
  return piece.tiles.Write(writer, layer.tiles);
}

absl::Status MapBuilder::FinishLayer(std::span<const std::filesystem::path> files) {
  StoredLayer done = std::exchange(layer, {});
  LayerRecord& record = done.record;
  if (record.bounds_m.isEmpty()) {
    const char* const cause = record.source == MapSource::kCloud
                                  ? "no two points lie near each other"
                                  : "every cell is a hole";
    if (if_empty.ok()) if_empty = BadFile(files.front(), "too little data for a map: ", cause);
    for (const std::filesystem::path& file : files) PassOver(file, cause);
    return absl::OkStatus();
  }
  const LayerInfo described = LayerInfoOf(record);
  const MapAccuracy& best = described.best_accuracy;
  std::optional<double> noise_m = request.noise_m;
  if (!noise_m) {
    TERRAFIX_ASSIGN_OR_RETURN(noise_m, AddNoise(writer, described.has_cover, threads, done.tiles));
    noise_m = std::max(noise_m.value_or(0), best.noise_m);
  }
  record.accuracy = {request.sigma_xy_m.value_or(best.sigma_xy_m),
                     request.sigma_z_m.value_or(best.sigma_z_m), *noise_m};
  record.is_from_live = request.is_from_live;
  if (!request.is_from_live) record.files = FirstAndCount(files.front(), files.size());
  for (const std::filesystem::path& file : files) {
    const VerticalDatum& datum = file_datums[file];
    if (datum.is_known() && std::ranges::count(record.file_datums, datum.name) == 0)
      record.file_datums.push_back(datum.name);
  }
  TERRAFIX_RETURN_IF_ERROR(UpdateOverview(writer, done));
  layers.push_back(std::move(done));
  return absl::OkStatus();
}

void MapBuilder::SetFrames(const MapFrames& chosen) {
  const MapFrames& taken = kept.is_patched() ? kept.frames : chosen;
  info.frames.map_wkt = taken.map_wkt;
  info.frames.site_wkt = taken.site_wkt;
}

std::optional<double> MapBuilder::PatchedVoxelAt(const Eigen::AlignedBox2d& area_m,
                                                 double least_m) const {
  for (const LayerRecord& record : kept.patched_layers) {
    if (record.kind == MapKind::kSurvey && VoxelSizeOf(record.grid) >= least_m &&
        FromAbove(record.bounds_m).intersects(area_m))
      return VoxelSizeOf(record.grid);
  }
  return std::nullopt;
}

absl::Status MapBuilder::Report(std::string_view stage, double done) const {
  return request.progress(stage, done) ? absl::OkStatus()
                                       : absl::CancelledError("the ingest was stopped");
}

void MapBuilder::PassOver(const std::filesystem::path& given, std::string_view cause) {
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

absl::Status MapBuilder::Heed(const std::filesystem::path& given, const FileFindings& findings) {
  if (!findings.refusal.empty()) return BadFile(given, findings.refusal);
  for (const std::string& note : findings.notes) {
    auto found =
        std::ranges::find_if(file_notes, [&](const auto& entry) { return entry.first == note; });
    if (found == file_notes.end()) found = file_notes.insert(found, {note, {}});
    if (std::ranges::count(found->second, given) == 0) found->second.push_back(given);
  }
  return absl::OkStatus();
}

std::filesystem::path MapBuilder::NewScratchPath() {
  return writer.path().parent_path() / absl::StrCat("scratch-", ++scratch_files);
}

absl::StatusOr<PointSpill> MapBuilder::NewSpill() {
  TERRAFIX_ASSIGN_OR_RETURN(File spill_file, File::Create(NewScratchPath()));
  return PointSpill(std::move(spill_file));
}

std::string FirstAndCount(const std::filesystem::path& first, size_t count) {
  const std::string name = first.filename().string();
  return count > 1 ? absl::StrCat(name, " (and ", count - 1, " more)") : name;
}

size_t IngestThreadCount() {
  // A block of a tall, dense forest takes about 100 MB while it is made, and an ingest has 1 GB.
  constexpr size_t kMostThreads = 4;
  return std::min(CoresForBackgroundWork(), kMostThreads);
}

absl::StatusOr<MapContents> BuildMap(const IngestRequest& request, const KeptMap& kept,
                                     MapWriter& writer, size_t threads) {
  if (request.files.empty()) return absl::InvalidArgumentError("a map needs at least one file");
  MapBuilder map{request, kept, writer, threads};
  TERRAFIX_RETURN_IF_ERROR(IngestLayers(map));
  if (map.layers.empty()) return map.if_empty;
  AddFileNotes(map);
  std::ranges::stable_sort(map.layers, SpeaksBefore,
                           [](const StoredLayer& layer) { return LayerInfoOf(layer.record); });
  uint32_t id = 0;
  for (StoredLayer& layer : map.layers) layer.record.id = ++id;
  return MapContents{std::move(map.info), std::move(map.layers)};
}

}  // namespace terrafix

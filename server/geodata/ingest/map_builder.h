#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <string>

#include "geodata/format/map_file.h"
#include "geodata/format/packed_tiles.h"
#include "geodata/ingest/file_findings.h"
#include "geodata/ingest/ingest.h"
#include "geodata/ingest/point_spill.h"
#include "geodata/rasters/dem_reader.h"

namespace terrafix {

// No terrain lies this far from its datum, even where heights are radii. Such a number is junk.
inline constexpr double kMaxHeightM = 1e7;

// A finer voxel would shorten the look-up's reach and add no accuracy, which comes from the planes.
inline constexpr double kFinestVoxelM = 0.5;

// What the files must go with, from the version before.
struct KeptMap {
  MapFrames frames;  // a new version keeps the map frame and the vertical datum
  // The layers of a map that is patched, which keeps all of its frames.
  std::vector<LayerRecord> patched_layers = {};

  bool is_patched() const { return !patched_layers.empty(); }
};

// What one job makes of a layer.
struct LayerPiece {
  PackedTiles tiles;
  Eigen::AlignedBox3d bounds_m;

  // Adds a tile of the surface and grows the bounds by it. A tile of holes is left out.
  absl::Status AddSurface(const GridFrame& grid, const Grid<float>& heights_m);
};

// A map on its way into its file.
struct MapBuilder {
  const IngestRequest& request;
  const KeptMap& kept;
  MapWriter& writer;   // its folder also serves as scratch space
  size_t threads = 1;  // for jobs, none of which may use this object or GDAL
  MapInfo info = {};
  std::vector<StoredLayer> layers = {};
  StoredLayer layer = {};  // the one under way
  std::map<std::filesystem::path, VerticalDatum> file_datums = {};
  absl::Status if_empty = {};  // why there is no map, if no layer has data
  int scratch_files = 0;
  size_t passed_over_files = 0;
  size_t last_passed_over_note = 0;
  // Each note on single files, with those that it holds for.
  std::vector<std::pair<std::string, std::vector<std::filesystem::path>>> file_notes = {};

  // To the layer under way.
  absl::Status AddPiece(const LayerPiece& piece);
  // Ends the layer under way, which these files made. One without data is dropped, with a note.
  absl::Status FinishLayer(std::span<const std::filesystem::path> files);
  // Takes these horizontal frames, unless the map is being patched.
  void SetFrames(const MapFrames& chosen);
  // The voxel of a survey that is being patched in this area, if it is at least this size.
  std::optional<double> PatchedVoxelAt(const Eigen::AlignedBox2d& area_m, double least_m) const;
  // CANCELLED when the caller wants to stop.
  absl::Status Report(std::string_view stage, double done) const;
  // Notes for the user that a file has no part in the map.
  void PassOver(const std::filesystem::path& given, std::string_view cause);
  // Keeps the notes on a file for the user. It fails if the file is refused.
  absl::Status Heed(const std::filesystem::path& given, const FileFindings& findings);

  std::filesystem::path NewScratchPath();
  absl::StatusOr<PointSpill> NewSpill();
};

// For one note on many files.
std::string FirstAndCount(const std::filesystem::path& first, size_t count);

// Chooses which of the request's files make which layer, sets the frames, and calls the next.
absl::Status IngestLayers(MapBuilder& map);

// The ground beneath a survey.
struct TerrainModel {
  std::unique_ptr<DemReader> heights;  // null if there is none
  // Whether it is of the whole region. It then has errors of its own, and is no better than the
  // survey's open ground.
  bool is_regional = false;
};

// These add the tiles, and set the kind, source, grid, spacing and samples.
absl::Status IngestCloud(MapBuilder& map, const PointSpill& cloud, const TerrainModel& terrain);
absl::Status IngestSurfaceModel(MapBuilder& map, DemReader& surface, const TerrainModel& terrain);
absl::Status IngestDem(MapBuilder& map, DemReader& dem);

// As many as the cores and the memory of an ingest allow.
size_t IngestThreadCount();

// Adds the tiles of the map that the request describes, and leaves the file for the caller to
// finish. The number of threads changes none of its bytes.
absl::StatusOr<MapContents> BuildMap(const IngestRequest& request, const KeptMap& kept,
                                     MapWriter& writer, size_t threads = IngestThreadCount());

}  // namespace terrafix

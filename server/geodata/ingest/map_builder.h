#pragma once

#include <absl/status/status.h>

#include <filesystem>
#include <string>

#include "geodata/format/map_file.h"
#include "geodata/ingest/ingest.h"
#include "geodata/ingest/point_spill.h"
#include "geodata/rasters/dem_reader.h"

namespace terrafix {

// No terrain lies this far from its datum, even where heights are radii. Such a number is junk.
inline constexpr double kMaxHeightM = 1e7;

// A map on its way into its file.
struct MapBuilder {
  const IngestRequest& request;
  std::filesystem::path scratch_folder;
  std::string kept_map_wkt;  // the map frame of the version before, if any
  MapFile file;
  MapInfo info;
  int scratch_files = 0;
  size_t passed_over_files = 0;
  size_t last_passed_over_note = 0;

  // Adds a tile of the surface and grows the bounds by it. A tile of holes is left out.
  absl::Status AddSurface(int tile_x, int tile_y, const Grid<float>& heights_m);
  // CANCELLED when the caller wants to stop.
  absl::Status Report(std::string_view stage, double done) const;
  // Notes for the user that a file has no part in the map.
  void PassOver(const std::filesystem::path& given, std::string_view cause);

  std::filesystem::path NewScratchPath();
  absl::StatusOr<PointSpill> NewSpill();
};

// Chooses which of the request's files make the map, sets the frames, and calls one of the next.
absl::Status IngestBestSource(MapBuilder& map);

// These add the tiles, and set the kind, source, grid, spacing and samples. `terrain` may be null.
absl::Status IngestCloud(MapBuilder& map, const PointSpill& cloud, DemReader* terrain);
absl::Status IngestSurfaceModel(MapBuilder& map, DemReader& surface, DemReader* terrain);
absl::Status IngestDem(MapBuilder& map, DemReader& dem);

// Writes the map that the request describes to `path`, whose folder also serves as scratch space.
absl::Status BuildMapFile(const IngestRequest& request, const std::string& kept_map_wkt,
                          const std::filesystem::path& path);

// Adds every kind of tile of a survey over one raster tile, from the points in and around it.
absl::Status AddSurveyBlock(MapBuilder& map, const PointSpill& points, DemReader* terrain,
                            int tile_x, int tile_y);

}  // namespace terrafix

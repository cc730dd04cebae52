#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/map/layer.h"
#include "geodata/crs/georeference.h"

namespace terrafix {

enum class MapKind { kSurvey, kDem };

// What a map's files hold: points, a grid of tops (a surface model), or a grid of bare ground.
enum class MapSource { kCloud, kDsm, kDem };

// Describes one version of a map. Positions are in its site frame.
struct MapInfo {
  std::string name;
  uint64_t version = 0;
  MapKind kind = MapKind::kSurvey;
  MapFrames frames;
  Eigen::AlignedBox3d bounds_m;
  double spacing_m = 0;
  // The cells of the rasters: a DEM's own, or a survey's ground and occupancy.
  GridFrame grid;
  MapAccuracy accuracy;
  uint64_t sample_count = 0;
  uint64_t tile_count = 0;
  uint64_t stored_bytes = 0;
  int64_t created_unix_s = 0;
  std::optional<MapSource> source = {};  // absent if only a later terrafix knows it
  bool has_terrain_model = false;        // which gave the ground beneath a cloud or surface model
  std::vector<std::string> notes = {};   // for people, with files' names as they came
};

// What the engine is to know of it, but for the body's radius, which takes the frames.
inline LayerInfo LayerInfoOf(const MapInfo& map) {
  LayerInfo layer = map.kind == MapKind::kSurvey ? DescribeSurvey(map.grid, map.bounds_m)
                                                 : DescribeDem(map.grid, map.bounds_m);
  layer.stated_accuracy = map.accuracy;
  return layer;
}

// A map's description as JSON. Its name, version and size come from its file, and are left out.
std::string EncodeManifest(const MapInfo& info);
absl::StatusOr<MapInfo> DecodeManifest(std::string_view text);

}  // namespace terrafix

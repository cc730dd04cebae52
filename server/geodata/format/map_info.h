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

// One layer of a map. Positions are in the map's site frame.
struct LayerRecord {
  uint32_t id = 1;  // it keeps that through patches
  MapKind kind = MapKind::kSurvey;
  std::optional<MapSource> source = {};  // absent if only a later terrafix knows it
  Eigen::AlignedBox3d bounds_m;
  double spacing_m = 0;
  // The cells of the rasters: a DEM's own, or a survey's ground and occupancy.
  GridFrame grid;
  MapAccuracy accuracy;
  uint64_t sample_count = 0;
  bool has_terrain_model = false;  // which gave the ground beneath a cloud or surface model
  bool is_from_live = false;
  bool is_displaced = false;  // it was found visibly off a layer that is as accurate, or more
  std::string files = {};     // for people: the first one's name, and how many more there were
  std::vector<std::string> file_datums = {};  // the vertical datums that its files named
};

// How far one layer sits from another where they overlap. A patch that has joined a layer has that
// layer's id for both.
struct LayerOffset {
  uint32_t layer_id = 0;
  uint32_t reference_id = 0;
  Eigen::Vector3d shift_m = Eigen::Vector3d::Zero();
  bool has_across = false;  // not where the ground is too even to show it
  bool is_visible = false;  // beyond what the layers' own errors explain
};

// What made a version. The order is that of the API's.
enum class MapChange { kAdded, kPatched, kRolledBack, kPulled };

// One version of a map, but for its layers.
struct MapInfo {
  MapFrames frames;
  int64_t created_unix_s = 0;
  MapChange change = MapChange::kAdded;
  uint64_t source_version = 0;  // that was restored, or that the station had
  std::vector<LayerOffset> offsets = {};
  std::vector<std::string> notes = {};  // for people, with files' names as they came

  // These are not stored.
  std::string name = {};
  uint64_t version = 0;
  uint64_t first_version = 0;  // since the name was last removed
  Eigen::AlignedBox3d bounds_m = {};
  uint64_t stored_bytes = 0;  // of all the files that it has tiles in
};

// A lost vehicle is sought on each of them.
inline constexpr size_t kMostLayers = 256;

// What the engine is to know of it, but for the body's radius, which takes the frames.
inline LayerInfo LayerInfoOf(const LayerRecord& record) {
  LayerInfo layer = record.kind == MapKind::kSurvey ? DescribeSurvey(record.grid, record.bounds_m)
                                                    : DescribeDem(record.grid, record.bounds_m);
  layer.stated_accuracy = record.accuracy;
  return layer;
}

// What a map's file says in JSON.
struct Manifest {
  MapInfo info;
  std::vector<LayerRecord> layers;
  std::vector<uint64_t> earlier_files = {};  // the versions whose files hold some of its tiles
};

std::string EncodeManifest(const Manifest& manifest);
absl::StatusOr<Manifest> DecodeManifest(std::string_view text);

}  // namespace terrafix

// The maps on a server. terrafix/v1/maps.proto describes each field in full.

#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace terrafix::client {

enum class MapKind : uint8_t { kUnknown, kSurvey, kDem };

// What a map's files hold: a point cloud, a surface model, or the heights of bare ground.
enum class MapSource : uint8_t { kUnspecified, kCloud, kDsm, kDem };

// Standard deviations. In an upload, those that are absent follow the map's resolution.
struct MapAccuracy {
  std::optional<double> sigma_xy_m = {};  // how far the whole map may sit from the truth
  std::optional<double> sigma_z_m = {};
  std::optional<double> noise_m = {};  // the local error of its heights
};

// A rectangle in the map frame.
struct Bounds {
  double min_x_m = 0;
  double min_y_m = 0;
  double max_x_m = 0;
  double max_y_m = 0;
};

// How the server wants scans thinned for a map.
struct ScanAdvice {
  double spacing_m = 0;
  double max_range_m = 0;
};

// One survey or DEM of a map.
struct MapLayer {
  uint32_t id = 0;
  MapKind kind = MapKind::kUnknown;
  MapSource source = MapSource::kUnspecified;
  Bounds bounds;
  double spacing_m = 0;
  MapAccuracy accuracy;
  double fix_tolerance_m = 0;
  std::string files;                     // the name of the first, and how many more
  std::vector<std::string> file_datums;  // the vertical datums that they named
  bool is_from_live = false;
};

// How far one layer sits from another. A patch that has joined a layer has its id for both.
struct LayerOffset {
  uint32_t layer_id = 0;
  uint32_t reference_id = 0;
  std::optional<double> x_m;  // absent where the ground is too even to show it
  std::optional<double> y_m;
  double z_m = 0;
  bool is_visible = false;  // beyond what the layers' own errors explain
};

// One version of a map. Its kind, source, spacing and accuracy are those of its first layer.
struct Map {
  std::string name;
  uint64_t version = 0;
  MapKind kind = MapKind::kUnknown;
  std::string crs_wkt;  // empty when the files named none
  std::string crs_name;
  Bounds bounds;
  double min_z_m = 0;
  double max_z_m = 0;
  double spacing_m = 0;
  MapAccuracy accuracy;
  uint64_t sample_count = 0;  // points or valid cells that were read
  uint64_t tile_count = 0;
  uint64_t stored_bytes = 0;
  int64_t created_s = 0;  // since 1970 UTC
  ScanAdvice scan_advice;
  MapSource source = MapSource::kUnspecified;  // unspecified if it was not recorded
  bool has_terrain_model = false;              // which gave the ground beneath a cloud or DSM
  std::vector<std::string> notes = {};         // such as which files were passed over, and why
  std::vector<MapLayer> layers = {};           // the finest first
  std::vector<LayerOffset> offsets = {};
  std::string vertical_datum = {};  // empty when no file named one
};

enum class MapChange : uint8_t { kUnknown, kAdded, kPatched, kRolledBack, kPulled };

// One entry of a map's history.
struct MapVersion {
  uint64_t version = 0;
  MapChange change = MapChange::kUnknown;
  uint64_t source_version = 0;  // that was restored, or that the other server had
  int64_t created_s = 0;        // since 1970 UTC
  uint64_t added_bytes = 0;
  std::string error;  // why it cannot be read, if it cannot
};

struct MapListing {
  std::vector<Map> maps;            // sorted by name
  std::vector<std::string> errors;  // one for each map in the store that cannot be opened
};

// Which heights a Surface has: the map's top, what vehicles have seen, how that differs from the
// map, or the map's bare ground. The surveys and DEMs that make up a map are MapLayers.
enum class Layer : uint8_t { kMap, kLive, kChange, kGround };

// One layer of a map as a grid of square cells.
struct Surface {
  Bounds bounds;  // the outer edges
  uint32_t columns = 0;
  uint32_t rows = 0;
  std::vector<float> heights_m;  // row by row from the lowest y, with NaN in holes
  // Map units that one ground metre spans at the centre.
  double scale_x = 1;
  double scale_y = 1;
  std::vector<float> sigmas_m = {};   // of each height; empty for kMap and kGround
  double finest_cell_m = 0;           // of the layer itself
  std::optional<Bounds> extent = {};  // of all that the layer holds
  double height_origin_m = 0;         // to be added to each height; see SurfaceOptions
};

struct SurfaceOptions {
  Layer layer = Layer::kMap;
  std::optional<Bounds> bounds = {};  // absent means the whole layer
  uint32_t max_cells = 0;             // along a side; zero means as many as the server allows
  bool from_origin = false;  // lets heights count from an origin, so that radii keep their digits
};

// Told the stage of an upload and the share of it that is done, from 0 to 1.
using Progress = std::function<void(std::string_view stage, double done)>;

struct AddMapOptions {
  MapAccuracy accuracy = {};
  // Unless empty, these replace what the files say.
  std::string crs = {};                        // a code such as "EPSG:32610", WKT, or a PROJ string
  std::string z_unit = {};                     // such as "m", "ft" or "us-ft"
  Progress progress = {};                      // called on the caller's thread
  MapSource source = MapSource::kUnspecified;  // unspecified leaves it to the files' contents
  // The values that mark holes without being declared, such as "0" or "-1,255", or "none". Empty
  // leaves them to be found.
  std::string nodata = {};
};

struct PatchMapOptions {
  AddMapOptions upload = {};
  bool keep_finer = false;  // leaves finer layers whole, so that the patch goes beneath them
};

// One tile as a store keeps it, for copying maps. What its kind, its contents and the manifest mean
// is up to the listing's store format.
struct StoredTile {
  uint32_t layer_id = 0;
  int32_t kind = 0;
  int32_t x = 0;
  int32_t y = 0;
  uint64_t digest = 0;
};

struct TileListing {
  uint64_t version = 0;
  uint32_t store_format = 0;
  std::string manifest;
  std::vector<StoredTile> tiles;
};

}  // namespace terrafix::client

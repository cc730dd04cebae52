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

// One version of a map.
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
};

struct MapListing {
  std::vector<Map> maps;            // sorted by name
  std::vector<std::string> errors;  // one for each map in the store that cannot be opened
};

// The top of the survey or DEM, what vehicles have seen, or how that differs from the map.
enum class Layer : uint8_t { kMap, kLive, kChange };

// One layer of a map as a grid of square cells.
struct Surface {
  Bounds bounds;  // the outer edges
  uint32_t columns = 0;
  uint32_t rows = 0;
  std::vector<float> heights_m;  // row by row from the lowest y, with NaN in holes
  // Map units that one ground metre spans at the centre.
  double scale_x = 1;
  double scale_y = 1;
  std::vector<float> sigmas_m = {};   // of each height; empty for Layer::kMap
  double finest_cell_m = 0;           // of the layer itself
  std::optional<Bounds> extent = {};  // of all that the layer holds
};

struct SurfaceOptions {
  Layer layer = Layer::kMap;
  std::optional<Bounds> bounds = {};  // absent means the whole layer
  uint32_t max_cells = 0;             // along a side; zero means as many as the server allows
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
};

}  // namespace terrafix::client

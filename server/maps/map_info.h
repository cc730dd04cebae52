#pragma once

#include <cstdint>
#include <string>

#include "geometry/grid.h"
#include "io/georeference.h"

namespace terrafix {

enum class MapKind { kSurvey, kDem };

// Standard deviations.
struct MapAccuracy {
  double sigma_xy_m = 0;  // of the whole map's position
  double sigma_z_m = 0;   // of the whole map's height
  double noise_m = 0;     // of its local heights
};

// Describes one version of a map. Positions are in its site frame.
struct MapInfo {
  std::string name;
  uint64_t version = 0;
  MapKind kind = MapKind::kSurvey;
  MapFrames frames;
  Eigen::AlignedBox3d bounds_m;
  double spacing_m = 0;
  // The cells of the raster layers: a DEM's own, or a survey's ground and occupancy.
  GridFrame grid;
  MapAccuracy accuracy;
  uint64_t sample_count = 0;
  uint64_t tile_count = 0;
  uint64_t stored_bytes = 0;
  int64_t created_unix_s = 0;
};

// The size of the smallest detail that the map holds: a survey's voxel, or a DEM's posting.
double ResolutionOf(const MapInfo& map);

// The accuracy of a good map of this kind and resolution.
MapAccuracy DefaultAccuracyOf(const MapInfo& map);

// The cells of the map's grid that its bounds span.
CellBox CellsOf(const MapInfo& map);

// How a client should thin its scans for a map.
struct ScanAdvice {
  double spacing_m = 0;
  double max_range_m = 0;
};

ScanAdvice AdviceFor(const MapInfo& map);

}  // namespace terrafix

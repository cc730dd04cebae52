#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <span>

#include "geodata/format/map_file.h"

namespace terrafix {

// Copying a map, or a part of it, from one store to another.

// The whole raster tiles that touch the area, with all that lies on them, but with no overview.
// Layers that have none are left out.
MapContents PartOf(MapContents map, const Eigen::AlignedBox2d& area_m);

struct OfferedTile {
  uint32_t layer_id = 0;
  TileId id;
  uint64_t digest = 0;  // see Block
};

// Gives the frames of the first of these tiles: at least one.
using FetchFrames = std::function<absl::StatusOr<std::vector<Bytes>>(std::span<const OfferedTile>)>;

struct Offer {
  Manifest manifest;
  uint64_t version = 0;
  std::vector<OfferedTile> tiles;
  FetchFrames fetch;
};

// The offered map. Tiles that `held` has are taken from there, and the rest are fetched, checked
// and given to the writer.
absl::StatusOr<MapContents> CopyOffered(const Offer& offer, const MapContents& held,
                                        MapWriter& writer);

// Whether the two have the very same blocks, overviews apart.
bool HaveSameTiles(const MapContents& one, const MapContents& other);

}  // namespace terrafix

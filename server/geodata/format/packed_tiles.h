#pragma once

#include <absl/status/status.h>

#include <span>
#include <vector>

#include "geodata/format/map_file.h"

namespace terrafix {

// Higher levels gain a few percent on heights and points, and take several times as long.
inline constexpr int kTileCompressionLevel = 1;

// Tiles that are compressed and not yet written, so that other threads can do the former.
class PackedTiles {
 public:
  absl::Status Add(const TileId& id, std::span<const std::byte> bytes);
  // In the order in which they were added.
  absl::Status Write(MapWriter& writer, TileBlocks& blocks) const;

 private:
  struct Tile {
    TileId id;
    Bytes frame;
    size_t size = 0;
  };

  std::vector<Tile> tiles_;
};

}  // namespace terrafix

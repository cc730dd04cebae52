#include "geodata/format/packed_tiles.h"

#include "base/status_macros.h"

namespace terrafix {

absl::Status PackedTiles::Add(const TileId& id, std::span<const std::byte> bytes) {
  TERRAFIX_ASSIGN_OR_RETURN(Bytes frame, Compress(bytes, kTileCompressionLevel));
  tiles_.push_back({id, std::move(frame), bytes.size()});
  return absl::OkStatus();
}

absl::Status PackedTiles::Write(MapWriter& writer, TileBlocks& blocks) const {
  for (const Tile& tile : tiles_) {
    TERRAFIX_ASSIGN_OR_RETURN(blocks[tile.id], writer.AddFrame(tile.frame, tile.size));
  }
  return absl::OkStatus();
}

}  // namespace terrafix

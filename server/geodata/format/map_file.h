#pragma once

#include <absl/status/statusor.h>

#include <functional>
#include <map>
#include <vector>

#include "geodata/cache/tile_cache.h"
#include "geodata/format/blocks.h"
#include "geodata/format/map_info.h"

namespace terrafix {

// Each version of a map is one file, as docs/store.md lays it out. It holds the tiles that are new,
// and its index leads to the rest in the files of earlier versions.

using TileBlocks = std::map<TileId, Block>;

struct StoredLayer {
  LayerRecord record;
  TileBlocks tiles;
};

struct MapContents {
  MapInfo info;
  std::vector<StoredLayer> layers;  // in the order in which they speak
};

// Opens the file of an earlier version.
using OpenEarlierFile = std::function<absl::StatusOr<File>(uint64_t version)>;

absl::StatusOr<MapContents> ReadMapFile(File file, uint64_t version,
                                        const OpenEarlierFile& open_earlier);
// Without its index, which may be long.
absl::StatusOr<Manifest> ReadManifestOf(File file);

// Writes one such file. What has been added can be read at once.
class MapWriter {
 public:
  static absl::StatusOr<MapWriter> Create(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return file_->file.path(); }

  absl::StatusOr<Block> Add(std::span<const std::byte> bytes);
  // For a block that is compressed already, to this size.
  absl::StatusOr<Block> AddFrame(std::span<const std::byte> frame, size_t size);

  // Copies in the tiles that must not stay where they are, and ends the file. It is then on the
  // disk.
  absl::Status Finish(const MapContents& contents);

 private:
  explicit MapWriter(std::shared_ptr<BlockFile> file) : file_(std::move(file)) {}

  std::shared_ptr<BlockFile> file_;
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <bit>
#include <map>
#include <span>
#include <vector>

#include "base/file.h"
#include "geodata/cache/tile_cache.h"
#include "geodata/format/map_info.h"

namespace terrafix {

static_assert(std::endian::native == std::endian::little, "the store is little-endian");

inline constexpr uint32_t kStoreFormat = 1;

using Bytes = std::vector<std::byte>;

// The whole values of type T that the bytes hold.
template <typename T>
std::vector<T> ValuesIn(std::span<const std::byte> bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  std::ranges::copy(bytes.first(values.size() * sizeof(T)),
                    std::as_writable_bytes(std::span(values)).begin());
  return values;
}

// One Zstandard frame, with its size and a checksum.
absl::StatusOr<Bytes> Compress(std::span<const std::byte> bytes, int level);

// The one file that holds a version of a map, as docs/maps.md lays it out: a header, checksummed
// blocks, and a footer that leads to the index and the manifest. Reads are thread-safe.
class MapFile {
 public:
  struct Block {
    uint64_t offset = 0;
    uint32_t stored_size = 0;
    uint32_t size = 0;
  };

  static absl::StatusOr<MapFile> Open(const std::filesystem::path& path);

  // To write a file: create it, add its tiles, and finish it.
  static absl::StatusOr<MapFile> Create(const std::filesystem::path& path);
  absl::Status Add(const TileId& id, std::span<const std::byte> bytes);
  absl::Status Finish(const MapInfo& info);

  const File& file() const { return file_; }
  const MapInfo& info() const { return info_; }
  const std::map<TileId, Block>& tiles() const { return tiles_; }

  // The tile must be one of tiles(). DATA_LOSS if it is damaged.
  absl::StatusOr<Bytes> Read(const TileId& id) const { return ReadBlock(tiles_.at(id)); }

 private:
  explicit MapFile(File file) : file_(std::move(file)) {}

  absl::Status ReadIndexAndManifest();
  absl::StatusOr<Bytes> ReadBlock(const Block& block) const;
  absl::StatusOr<Block> AppendBlock(std::span<const std::byte> bytes);

  File file_;
  MapInfo info_;
  std::map<TileId, Block> tiles_;
};

}  // namespace terrafix

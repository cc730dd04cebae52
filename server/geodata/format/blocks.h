#pragma once

#include <absl/status/statusor.h>

#include <bit>
#include <memory>
#include <span>
#include <vector>

#include "base/file.h"

namespace terrafix {

static_assert(std::endian::native == std::endian::little, "the store is little-endian");

// What is written. Every earlier one is read.
inline constexpr uint32_t kStoreFormat = 2;

// FAILED_PRECONDITION for a format that this terrafix does not read.
absl::Status CheckStoreFormat(uint32_t format);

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
// DATA_LOSS, with the cause alone, if the frame is damaged.
absl::StatusOr<Bytes> Decompress(std::span<const std::byte> frame);

// Where such a frame lies in its file.
struct BlockPlace {
  uint64_t offset = 0;
  uint32_t stored_size = 0;
  uint32_t size = 0;
};

struct BlockFile {
  File file;
  uint64_t version = 0;   // of the map that it was written for; zero until it is in the store
  uint64_t identity = 0;  // see File::Identity
};

// A block, which stays readable whatever becomes of its file's name. Reads are thread-safe.
struct Block {
  std::shared_ptr<const BlockFile> file;
  BlockPlace place;

  // DATA_LOSS if it is damaged.
  absl::StatusOr<Bytes> Read() const;
  absl::StatusOr<Bytes> ReadFrame() const;
  // Its stored size and its checksum, which tell it from other contents without reading them.
  absl::StatusOr<uint64_t> Digest() const;
};

}  // namespace terrafix

#include "geodata/format/blocks.h"

#include <absl/strings/str_cat.h>
#include <zstd.h>

#include "base/status_macros.h"

namespace terrafix {
namespace {

// Far above any tile or index. It keeps a damaged size from taking all memory.
constexpr uint64_t kLargestBlockBytes = 512 << 20;

absl::Status DamagedBlock(const BlockPlace& place, absl::string_view cause) {
  return absl::DataLossError(
      absl::StrCat("the block at byte ", place.offset, " is damaged (", cause, ")"));
}

absl::Status CheckInFile(const Block& block) {
  const uint64_t size = block.file->file.size();
  if (block.place.offset <= size && block.place.stored_size <= size - block.place.offset &&
      block.place.stored_size >= sizeof(uint32_t))
    return absl::OkStatus();
  return DamagedBlock(block.place, "it runs past the end of the file");
}

}  // namespace

absl::Status CheckStoreFormat(uint32_t format) {
  if (format >= 1 && format <= kStoreFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("it has store format ", format,
                                                    " and this terrafix reads formats up to ",
                                                    kStoreFormat, "; use a newer terrafix"));
}

absl::StatusOr<Bytes> Compress(std::span<const std::byte> bytes, int level) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> zstd(ZSTD_createCCtx(), ZSTD_freeCCtx);
  if (!zstd) return absl::ResourceExhaustedError("out of memory");
  ZSTD_CCtx_setParameter(zstd.get(), ZSTD_c_compressionLevel, level);
  ZSTD_CCtx_setParameter(zstd.get(), ZSTD_c_checksumFlag, 1);
  Bytes frame(ZSTD_compressBound(bytes.size()));
  const size_t size =
      ZSTD_compress2(zstd.get(), frame.data(), frame.size(), bytes.data(), bytes.size());
  if (ZSTD_isError(size) != 0) return absl::InternalError(ZSTD_getErrorName(size));
  frame.resize(size);
  return frame;
}

absl::StatusOr<Bytes> Decompress(std::span<const std::byte> frame) {
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > kLargestBlockBytes) return absl::DataLossError("its size is wrong");
  Bytes bytes(size);
  const size_t outcome = ZSTD_decompress(bytes.data(), bytes.size(), frame.data(), frame.size());
  if (ZSTD_isError(outcome) != 0) return absl::DataLossError(ZSTD_getErrorName(outcome));
  return bytes;
}

absl::StatusOr<Bytes> Block::ReadFrame() const {
  TERRAFIX_RETURN_IF_ERROR(CheckInFile(*this));
  Bytes frame(place.stored_size);
  TERRAFIX_RETURN_IF_ERROR(file->file.ReadAt(place.offset, frame));
  return frame;
}

absl::StatusOr<Bytes> Block::Read() const {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes frame, ReadFrame());
  if (ZSTD_getFrameContentSize(frame.data(), frame.size()) != place.size)
    return DamagedBlock(place, "its size is wrong");
  absl::StatusOr<Bytes> bytes = Decompress(frame);
  if (!bytes.ok()) return DamagedBlock(place, bytes.status().message());
  return bytes;
}

absl::StatusOr<uint64_t> Block::Digest() const {
  TERRAFIX_RETURN_IF_ERROR(CheckInFile(*this));
  // A frame ends with its checksum.
  uint32_t checksum = 0;
  TERRAFIX_RETURN_IF_ERROR(file->file.ReadAt(place.offset + place.stored_size - sizeof(checksum),
                                             std::as_writable_bytes(std::span(&checksum, 1))));
  return uint64_t{place.stored_size} << 32 | checksum;
}

}  // namespace terrafix

#include "geodata/format/map_file.h"

#include <absl/strings/str_cat.h>
#include <zstd.h>

#include <array>
#include <memory>

#include "base/status_macros.h"
#include "geodata/format/map_info.h"

namespace terrafix {
namespace {

using Magic = std::array<char, 8>;
constexpr Magic kMagic = {'T', 'E', 'R', 'R', 'A', 'F', 'I', 'X'};

// Higher levels gain a few percent on heights and points, and take several times as long.
constexpr int kCompressionLevel = 1;

struct FileHeader {
  Magic magic = kMagic;
  uint32_t format = kStoreFormat;
};

struct IndexRow {
  TileId id;
  uint32_t reserved = 0;
  MapFile::Block block;
};

struct FileFooter {
  MapFile::Block index;
  MapFile::Block manifest;
  Magic magic = kMagic;
};

static_assert(sizeof(FileHeader) == 12 && sizeof(IndexRow) == 32 && sizeof(FileFooter) == 40);

template <typename T>
absl::StatusOr<T> ReadRecord(const File& file, uint64_t offset) {
  T record;
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(offset, std::as_writable_bytes(std::span(&record, 1))));
  return record;
}

template <typename T>
absl::Status AppendRecord(File& file, const T& record) {
  return file.Append(std::as_bytes(std::span(&record, 1)));
}

}  // namespace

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

absl::StatusOr<MapFile> MapFile::Open(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Open(path));
  MapFile map(std::move(file));
  if (const absl::Status read = map.ReadIndexAndManifest(); !read.ok()) {
    return absl::Status(read.code(),
                        absl::StrCat("cannot use ", path.string(), ": ", read.message()));
  }
  return map;
}

absl::Status MapFile::ReadIndexAndManifest() {
  if (file_.size() < sizeof(FileHeader) + sizeof(FileFooter)) {
    return absl::DataLossError("it is cut short");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto header, ReadRecord<FileHeader>(file_, 0));
  if (header.magic != kMagic) return absl::DataLossError("it is not a terrafix map");
  if (header.format != kStoreFormat) {
    return absl::FailedPreconditionError(absl::StrCat("it has store format ", header.format,
                                                      " and this terrafix reads format ",
                                                      kStoreFormat, "; use a newer terrafix"));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const auto footer,
                            ReadRecord<FileFooter>(file_, file_.size() - sizeof(FileFooter)));
  if (footer.magic != kMagic) return absl::DataLossError("it is cut short");

  TERRAFIX_ASSIGN_OR_RETURN(const Bytes index, ReadBlock(footer.index));
  for (const IndexRow& row : ValuesIn<IndexRow>(index)) tiles_[row.id] = row.block;
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes manifest, ReadBlock(footer.manifest));
  TERRAFIX_ASSIGN_OR_RETURN(
      info_, DecodeManifest({reinterpret_cast<const char*>(manifest.data()), manifest.size()}));
  info_.tile_count = tiles_.size();
  info_.stored_bytes = file_.size();
  return absl::OkStatus();
}

absl::StatusOr<Bytes> MapFile::ReadBlock(const Block& block) const {
  const auto damaged = [&](const char* cause) {
    return absl::DataLossError(
        absl::StrCat("the block at byte ", block.offset, " is damaged (", cause, ")"));
  };
  if (block.offset > file_.size() || block.stored_size > file_.size() - block.offset) {
    return damaged("it runs past the end of the file");
  }
  Bytes stored(block.stored_size);
  TERRAFIX_RETURN_IF_ERROR(file_.ReadAt(block.offset, stored));
  if (ZSTD_getFrameContentSize(stored.data(), stored.size()) != block.size) {
    return damaged("its size is wrong");
  }
  Bytes bytes(block.size);
  const size_t size = ZSTD_decompress(bytes.data(), bytes.size(), stored.data(), stored.size());
  if (ZSTD_isError(size) != 0) return damaged(ZSTD_getErrorName(size));
  return bytes;
}

absl::StatusOr<MapFile> MapFile::Create(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Create(path));
  TERRAFIX_RETURN_IF_ERROR(AppendRecord(file, FileHeader{}));
  return MapFile(std::move(file));
}

absl::Status MapFile::Add(const TileId& id, std::span<const std::byte> bytes) {
  TERRAFIX_ASSIGN_OR_RETURN(tiles_[id], AppendBlock(bytes));
  return absl::OkStatus();
}

absl::Status MapFile::Finish(const MapInfo& info) {
  std::vector<IndexRow> index;
  index.reserve(tiles_.size());
  for (const auto& [id, block] : tiles_) index.push_back({.id = id, .block = block});
  const std::string manifest = EncodeManifest(info);

  FileFooter footer;
  TERRAFIX_ASSIGN_OR_RETURN(footer.index, AppendBlock(std::as_bytes(std::span(index))));
  TERRAFIX_ASSIGN_OR_RETURN(footer.manifest, AppendBlock(std::as_bytes(std::span(manifest))));
  TERRAFIX_RETURN_IF_ERROR(AppendRecord(file_, footer));
  return file_.Sync();
}

absl::StatusOr<MapFile::Block> MapFile::AppendBlock(std::span<const std::byte> bytes) {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes stored, Compress(bytes, kCompressionLevel));
  const Block block{file_.size(), static_cast<uint32_t>(stored.size()),
                    static_cast<uint32_t>(bytes.size())};
  TERRAFIX_RETURN_IF_ERROR(file_.Append(stored));
  return block;
}

}  // namespace terrafix

#include "geodata/format/map_file.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <array>
#include <set>

#include "base/status_macros.h"
#include "geodata/format/packed_tiles.h"

namespace terrafix {
namespace {

using Magic = std::array<char, 8>;
constexpr Magic kMagic = {'T', 'E', 'R', 'R', 'A', 'F', 'I', 'X'};

// An open version takes a descriptor for each of its files.
constexpr size_t kMostEarlierFiles = 16;
// A file of which less is in use is left to be pruned. Copying the rest costs a third of what the
// patches that replaced the other tiles did.
constexpr double kLeastShareInUse = 0.25;

struct FileHeader {
  Magic magic = kMagic;
  uint32_t format = kStoreFormat;
};

struct IndexRow {
  TileId id;
  uint16_t layer = 0;
  uint16_t file = 0;  // zero for this one, or else from 1 in the manifest's earlier files
  BlockPlace place;
};

struct FileFooter {
  BlockPlace index;
  BlockPlace manifest;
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

std::shared_ptr<BlockFile> SharedFile(File file, uint64_t version) {
  const uint64_t identity = file.Identity();
  return std::make_shared<BlockFile>(BlockFile{std::move(file), version, identity});
}

absl::Status CannotUse(const BlockFile& file, const absl::Status& cause) {
  return {cause.code(),
          absl::StrCat("cannot use ", file.file.path().string(), ": ", cause.message())};
}

struct FileEnd {
  Manifest manifest;
  Block index;
};

absl::StatusOr<FileEnd> ReadFileEnd(const std::shared_ptr<const BlockFile>& blocks) {
  const File& file = blocks->file;
  if (file.size() < sizeof(FileHeader) + sizeof(FileFooter))
    return absl::DataLossError("it is cut short");
  TERRAFIX_ASSIGN_OR_RETURN(const auto header, ReadRecord<FileHeader>(file, 0));
  if (header.magic != kMagic) return absl::DataLossError("it is not a terrafix map");
  TERRAFIX_RETURN_IF_ERROR(CheckStoreFormat(header.format));
  TERRAFIX_ASSIGN_OR_RETURN(const auto footer,
                            ReadRecord<FileFooter>(file, file.size() - sizeof(FileFooter)));
  if (footer.magic != kMagic) return absl::DataLossError("it is cut short");
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes text, (Block{blocks, footer.manifest}.Read()));
  TERRAFIX_ASSIGN_OR_RETURN(
      Manifest manifest, DecodeManifest({reinterpret_cast<const char*>(text.data()), text.size()}));
  return FileEnd{std::move(manifest), {blocks, footer.index}};
}

absl::StatusOr<MapContents> ReadContents(const std::shared_ptr<const BlockFile>& own,
                                         const OpenEarlierFile& open_earlier) {
  TERRAFIX_ASSIGN_OR_RETURN(const FileEnd end, ReadFileEnd(own));
  MapContents contents{end.manifest.info};
  std::vector<std::shared_ptr<const BlockFile>> files = {own};
  for (const uint64_t version : end.manifest.earlier_files) {
    TERRAFIX_ASSIGN_OR_RETURN(File file, open_earlier(version));
    files.push_back(SharedFile(std::move(file), version));
  }
  contents.info.version = own->version;
  for (const auto& file : files) contents.info.stored_bytes += file->file.size();
  for (const LayerRecord& record : end.manifest.layers) {
    contents.layers.push_back({record});
    contents.info.bounds_m.extend(record.bounds_m);
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes index, end.index.Read());
  for (const IndexRow& row : ValuesIn<IndexRow>(index)) {
    if (row.layer >= contents.layers.size() || row.file >= files.size())
      return absl::DataLossError("its index names a layer or a file that its manifest lacks");
    TileBlocks& tiles = contents.layers[row.layer].tiles;
    tiles.emplace_hint(tiles.end(), row.id, Block{files[row.file], row.place});
  }
  return contents;
}

// The versions in whose files tiles can stay, with the most bytes in use first.
std::vector<uint64_t> FilesToLeanOn(const MapContents& contents) {
  std::map<const BlockFile*, double> used_bytes;
  for (const StoredLayer& layer : contents.layers) {
    for (const auto& [id, block] : layer.tiles)
      used_bytes[block.file.get()] += block.place.stored_size;
  }
  std::set<std::pair<double, uint64_t>, std::greater<>> worthy;
  for (const auto& [file, bytes] : used_bytes) {
    if (file->version > 0 && bytes >= kLeastShareInUse * static_cast<double>(file->file.size()))
      worthy.emplace(bytes, file->version);
  }
  std::vector<uint64_t> versions;
  for (const auto& [bytes, version] : worthy) {
    if (versions.size() < kMostEarlierFiles) versions.push_back(version);
  }
  return versions;
}

}  // namespace

absl::StatusOr<MapContents> ReadMapFile(File file, uint64_t version,
                                        const OpenEarlierFile& open_earlier) {
  const auto own = SharedFile(std::move(file), version);
  absl::StatusOr<MapContents> contents = ReadContents(own, open_earlier);
  if (!contents.ok()) return CannotUse(*own, contents.status());
  return contents;
}

absl::StatusOr<Manifest> ReadManifestOf(File file) {
  const auto own = SharedFile(std::move(file), 0);
  absl::StatusOr<FileEnd> end = ReadFileEnd(own);
  if (!end.ok()) return CannotUse(*own, end.status());
  return std::move(end->manifest);
}

absl::StatusOr<MapWriter> MapWriter::Create(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(File file, File::Create(path));
  TERRAFIX_RETURN_IF_ERROR(AppendRecord(file, FileHeader{}));
  return MapWriter(SharedFile(std::move(file), 0));
}

absl::StatusOr<Block> MapWriter::Add(std::span<const std::byte> bytes) {
  TERRAFIX_ASSIGN_OR_RETURN(const Bytes frame, Compress(bytes, kTileCompressionLevel));
  return AddFrame(frame, bytes.size());
}

absl::StatusOr<Block> MapWriter::AddFrame(std::span<const std::byte> frame, size_t size) {
  const BlockPlace place{file_->file.size(), static_cast<uint32_t>(frame.size()),
                         static_cast<uint32_t>(size)};
  TERRAFIX_RETURN_IF_ERROR(file_->file.Append(frame));
  return Block{file_, place};
}

absl::Status MapWriter::Finish(const MapContents& contents) {
  if (contents.layers.size() > kMostLayers) {
    return absl::ResourceExhaustedError(
        absl::StrCat("a map may have at most ", kMostLayers, " layers"));
  }
  Manifest manifest{.info = contents.info, .earlier_files = FilesToLeanOn(contents)};
  const std::vector<uint64_t>& earlier = manifest.earlier_files;
  std::vector<IndexRow> index;
  for (const StoredLayer& layer : contents.layers) {
    for (const auto& [id, block] : layer.tiles) {
      IndexRow row{id, static_cast<uint16_t>(manifest.layers.size()), 0, block.place};
      if (const auto kept = std::ranges::find(earlier, block.file->version);
          kept != earlier.end()) {
        row.file = static_cast<uint16_t>(1 + (kept - earlier.begin()));
      } else if (block.file != file_) {
        TERRAFIX_ASSIGN_OR_RETURN(const Bytes frame, block.ReadFrame());
        TERRAFIX_ASSIGN_OR_RETURN(const Block copy, AddFrame(frame, block.place.size));
        row.place = copy.place;
      }
      index.push_back(row);
    }
    manifest.layers.push_back(layer.record);
  }
  const std::string text = EncodeManifest(manifest);
  TERRAFIX_ASSIGN_OR_RETURN(const Block of_index, Add(std::as_bytes(std::span(index))));
  TERRAFIX_ASSIGN_OR_RETURN(const Block of_manifest, Add(std::as_bytes(std::span(text))));
  TERRAFIX_RETURN_IF_ERROR(
      AppendRecord(file_->file, FileFooter{of_index.place, of_manifest.place}));
  return file_->file.Sync();
}

}  // namespace terrafix

#include <lzf.h>

#include <algorithm>

#include "base/status_macros.h"
#include "geodata/files/bytes.h"
#include "geodata/points/pcd_header.h"
#include "geodata/points/point_formats.h"
#include "geodata/points/records.h"

namespace terrafix {
namespace {

// The data are one LZF block, which can only be unpacked whole. This is 25 million points of PCL's.
constexpr uint32_t kMaxUnpackedPcdBytes = 400 << 20;
// LZF's longest match copies 264 bytes for 3.
constexpr uint64_t kMaxLzfRatio = 88;

struct PcdBlockSizes {
  uint32_t packed;
  uint32_t unpacked;
};

absl::StatusOr<RecordLayout> LayoutOfPcd(const PcdHeader& header, const char* format,
                                         const std::filesystem::path& path) {
  RecordLayout layout = {.format = format, .count = header.points};
  std::vector<RecordField> all;
  for (const PcdField& field : header.fields) {
    if (field.count == 1) all.push_back({field.name, field.type, layout.size});
    layout.size += field.count * (header.encoding == PcdEncoding::kAscii ? 1 : field.type.bytes);
  }
  TERRAFIX_ASSIGN_OR_RETURN(layout.fields, PickPointFields(all, path));
  return layout;
}

// Unpacked, the block holds all values of the first field, then all of the second, and so on.
class CompressedPcdReader final : public PointReader {
 public:
  CompressedPcdReader(RecordLayout layout, std::string columns)
      : PointReader(layout.Summary()), layout_(std::move(layout)), columns_(std::move(columns)) {}

  absl::Status Read(PointBatch& batch) override {
    layout_.Prepare(done_, batch);
    for (size_t i = 0; i < layout_.fields.size(); ++i) {
      const RecordField& field = layout_.fields[i];
      const size_t at = field.place * layout_.count + done_ * field.type.bytes;
      layout_.Decode(i, columns_.data() + at, field.type.bytes, batch);
    }
    done_ += batch.positions.size();
    return absl::OkStatus();
  }

 private:
  RecordLayout layout_;
  std::string columns_;
  uint64_t done_ = 0;
};

absl::StatusOr<std::string> UnpackPcdBlock(const File& file, uint64_t offset, PcdBlockSizes sizes) {
  const auto refusal = [&](const auto&... cause) {
    return BadFile(file.path(), "byte ", offset, ": the compressed block of ", sizes.packed,
                   " bytes ", cause...);
  };
  if (sizes.packed > file.size() - offset) return refusal("is truncated at byte ", file.size());
  if (std::max(sizes.packed, sizes.unpacked) > kMaxUnpackedPcdBytes) {
    return refusal("claims ", sizes.unpacked, " unpacked, but the limit is ", kMaxUnpackedPcdBytes,
                   "; save the cloud with DATA binary");
  }
  if (sizes.unpacked > kMaxLzfRatio * sizes.packed) return refusal("cannot hold ", sizes.unpacked);
  TERRAFIX_ASSIGN_OR_RETURN(const std::string packed, file.ReadUpTo(offset, sizes.packed));
  std::string unpacked(sizes.unpacked, '\0');
  if (!unpacked.empty() && lzf_decompress(packed.data(), sizes.packed, unpacked.data(),
                                          sizes.unpacked) != sizes.unpacked) {
    return refusal("is damaged");
  }
  return unpacked;
}

absl::StatusOr<std::unique_ptr<PointReader>> OpenCompressedPcd(const File& file, uint64_t offset,
                                                               PcdHeader header) {
  constexpr const char* kFormat = "PCD, compressed";
  std::array<char, sizeof(PcdBlockSizes)> head;
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(offset, head));
  const auto sizes = LoadLittleEndian<PcdBlockSizes>(head.data());
  const auto fills_block = [&](const RecordLayout& layout) {
    return sizes.unpacked % layout.size == 0 && sizes.unpacked / layout.size == layout.count;
  };
  TERRAFIX_ASSIGN_OR_RETURN(RecordLayout layout, LayoutOfPcd(header, kFormat, file.path()));
  if (!fills_block(layout)) {
    // PCL leaves the padding out of the block, and other writers keep it.
    std::erase_if(header.fields, [](const PcdField& field) { return field.name == "_"; });
    TERRAFIX_ASSIGN_OR_RETURN(layout, LayoutOfPcd(header, kFormat, file.path()));
  }
  if (!fills_block(layout)) {
    return BadFile(file.path(), "the header claims ", layout.count, " points of ", layout.size,
                   " bytes, but the compressed block holds ", sizes.unpacked, " bytes");
  }
  TERRAFIX_ASSIGN_OR_RETURN(std::string columns, UnpackPcdBlock(file, offset + head.size(), sizes));
  return std::make_unique<CompressedPcdReader>(std::move(layout), std::move(columns));
}

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenPcd(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TERRAFIX_ASSIGN_OR_RETURN(const PcdHeader header, ReadPcdHeader(lines));
  if (header.encoding == PcdEncoding::kCompressed) {
    return OpenCompressedPcd(lines.file(), lines.offset(), header);
  }
  const bool is_ascii = header.encoding == PcdEncoding::kAscii;
  TERRAFIX_ASSIGN_OR_RETURN(RecordLayout layout,
                            LayoutOfPcd(header, is_ascii ? "PCD, ascii" : "PCD, binary", path));
  if (is_ascii) return OpenTextRecords(std::move(lines), std::move(layout));
  return OpenBinaryRecords(path, lines.offset(), std::move(layout));
}

}  // namespace terrafix

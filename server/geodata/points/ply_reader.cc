#include <algorithm>

#include "base/status_macros.h"
#include "geodata/points/ply_header.h"
#include "geodata/points/point_formats.h"
#include "geodata/points/records.h"

namespace terrafix {
namespace {

absl::Status PlyElementIsCut(const PlyElement& element, const File& file) {
  return BadFile(file.path(), "truncated: the header claims ", element.count, " of element ",
                 QuotedExcerpt(element.name), ", but the file ends at byte ", file.size());
}

absl::Status SkipAsciiElement(const PlyElement& element, LineReader& lines) {
  for (uint64_t skipped = 0; skipped < element.count;) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<std::string_view> line, lines.Next());
    if (!line) return PlyElementIsCut(element, lines.file());
    if (line->find_first_not_of(" \t") != std::string_view::npos) ++skipped;
  }
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> ReadPlyListLength(const File& file, uint64_t offset, const Scalar& type,
                                           PlyEncoding encoding) {
  std::string bytes(type.bytes, '\0');
  TERRAFIX_RETURN_IF_ERROR(file.ReadAt(offset, bytes));
  if (encoding == PlyEncoding::kBigEndian) std::ranges::reverse(bytes);
  double length = 0;
  type.decode(bytes.data(), 0, 1, &length, 0);
  if (length >= 0 && length <= static_cast<double>(file.size())) return length;
  return BadFile(file.path(), "byte ", offset, ": a list claims ", length, " items");
}

// Returns the offset of what follows.
absl::StatusOr<uint64_t> SkipBinaryElement(const PlyElement& element, PlyEncoding encoding,
                                           const File& file, uint64_t offset) {
  const size_t properties = element.properties.size();
  const size_t least_bytes = element.has_lists() ? properties : element.OffsetOf(properties);
  if (offset > file.size() || element.count > (file.size() - offset) / least_bytes) {
    return PlyElementIsCut(element, file);
  }
  if (!element.has_lists()) return offset + element.count * least_bytes;
  for (uint64_t i = 0; i < element.count; ++i) {
    for (const PlyProperty& property : element.properties) {
      uint64_t length = 1;
      if (const std::optional<Scalar>& type = property.list_length_type) {
        TERRAFIX_ASSIGN_OR_RETURN(length, ReadPlyListLength(file, offset, *type, encoding));
        offset += type->bytes;
      }
      offset += length * property.type.bytes;
    }
  }
  return offset;
}

absl::StatusOr<RecordLayout> LayoutOfVertices(const PlyElement& vertices, PlyEncoding encoding,
                                              const std::filesystem::path& path) {
  if (vertices.has_lists()) return BadFile(path, "a list among the vertex properties is not read");
  const bool is_ascii = encoding == PlyEncoding::kAscii;
  RecordLayout layout = {.format = is_ascii ? "PLY, ascii" : "PLY, binary",
                         .count = vertices.count,
                         .is_big_endian = encoding == PlyEncoding::kBigEndian};
  std::vector<RecordField> all;
  all.reserve(vertices.properties.size());
  for (const PlyProperty& property : vertices.properties) {
    all.push_back({property.name, property.type, layout.size});
    layout.size += is_ascii ? 1 : property.type.bytes;
  }
  TERRAFIX_ASSIGN_OR_RETURN(layout.fields, PickPointFields(all, path));
  return layout;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PointReader>> OpenPly(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TERRAFIX_ASSIGN_OR_RETURN(const PlyHeader header, ReadPlyHeader(lines));
  const auto vertices = std::ranges::find(header.elements, "vertex", &PlyElement::name);
  if (vertices == header.elements.end()) return BadFile(path, "the PLY header has no vertices");
  TERRAFIX_ASSIGN_OR_RETURN(RecordLayout layout,
                            LayoutOfVertices(*vertices, header.encoding, path));
  layout.ends_file = std::all_of(vertices + 1, header.elements.end(),
                                 [](const PlyElement& element) { return element.count == 0; });

  const bool is_ascii = header.encoding == PlyEncoding::kAscii;
  uint64_t offset = lines.offset();
  for (const PlyElement& element : std::span(header.elements.begin(), vertices)) {
    if (element.properties.empty()) continue;
    if (is_ascii) {
      TERRAFIX_RETURN_IF_ERROR(SkipAsciiElement(element, lines));
    } else {
      TERRAFIX_ASSIGN_OR_RETURN(offset,
                                SkipBinaryElement(element, header.encoding, lines.file(), offset));
    }
  }
  if (is_ascii) return OpenTextRecords(std::move(lines), std::move(layout));
  return OpenBinaryRecords(path, offset, std::move(layout));
}

}  // namespace terrafix

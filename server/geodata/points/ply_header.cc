#include "geodata/points/ply_header.h"

#include <absl/strings/numbers.h>

#include <algorithm>

#include "base/status_macros.h"
#include "geodata/files/cells.h"

namespace terrafix {
namespace {

// Real headers have tens of lines.
constexpr int kMaxPlyHeaderLines = 10'000;

std::optional<PlyEncoding> PlyEncodingNamed(const std::string& name) {
  if (name == "ascii") return PlyEncoding::kAscii;
  if (name == "binary_little_endian") return PlyEncoding::kLittleEndian;
  if (name == "binary_big_endian") return PlyEncoding::kBigEndian;
  return std::nullopt;
}

// From "property TYPE NAME" or "property list LENGTH_TYPE TYPE NAME".
std::optional<PlyProperty> ParsePlyProperty(const Cells& words) {
  const bool is_list = words.size() == 5 && words[1] == "list";
  if (!is_list && words.size() != 3) return std::nullopt;
  const std::optional<Scalar> type = ScalarNamed(words[words.size() - 2]);
  const std::optional<Scalar> length_type = is_list ? ScalarNamed(words[2]) : std::nullopt;
  if (!type || (is_list && !length_type)) return std::nullopt;
  return PlyProperty{ColumnName(words.back()), *type, length_type};
}

// Returns false if the line is not one that a header may have here.
bool AddPlyDeclaration(const Cells& words, PlyHeader& header) {
  if (words[0] == "element" && words.size() == 3) {
    PlyElement& element = header.elements.emplace_back();
    element.name = words[1];
    return absl::SimpleAtoi(words[2], &element.count);
  }
  if (words[0] != "property" || header.elements.empty()) return false;
  const std::optional<PlyProperty> property = ParsePlyProperty(words);
  if (property) header.elements.back().properties.push_back(*property);
  return property.has_value();
}

}  // namespace

bool PlyElement::has_lists() const {
  return std::ranges::any_of(properties, [](const PlyProperty& property) {
    return property.list_length_type.has_value();
  });
}

size_t PlyElement::OffsetOf(size_t property) const {
  size_t offset = 0;
  for (size_t i = 0; i < property; ++i) offset += properties[i].type.bytes;
  return offset;
}

absl::StatusOr<PlyHeader> ReadPlyHeader(LineReader& lines) {
  PlyHeader header;
  std::optional<PlyEncoding> encoding;
  Cells words;
  for (int i = 0; i < kMaxPlyHeaderLines; ++i) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<std::string_view> line, lines.Next());
    if (!line) break;
    // Free text may have stray quotes, so only the first word counts on such a line.
    SplitCells(*line, kBlanks, words);
    if (words.empty() || words[0] == "ply" || words[0] == "comment" || words[0] == "obj_info") {
      continue;
    }
    if (words[0] == "end_header") {
      if (!encoding) return lines.BadLine("the PLY header names no known format");
      header.encoding = *encoding;
      return header;
    }
    if (words[0] == "format" && words.size() > 1) {
      encoding = PlyEncodingNamed(words[1]);
    } else if (!AddPlyDeclaration(words, header)) {
      return lines.BadLine("cannot read ", QuotedExcerpt(*line), " in the PLY header");
    }
  }
  return lines.BadLine("truncated: the PLY header has no end_header");
}

}  // namespace terrafix

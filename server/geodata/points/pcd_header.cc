#include "geodata/points/pcd_header.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>

#include <algorithm>
#include <map>

#include "base/status_macros.h"
#include "geodata/files/cells.h"

namespace terrafix {
namespace {

// Real headers have a dozen lines.
constexpr int kMaxPcdHeaderLines = 1000;
constexpr const char* kPcdKeywords[] = {"VERSION", "FIELDS", "SIZE",      "TYPE",   "COUNT",
                                        "WIDTH",   "HEIGHT", "VIEWPOINT", "POINTS", "DATA"};

// The words after each keyword.
using PcdEntries = std::map<std::string, Cells>;

absl::StatusOr<PcdEntries> ReadPcdEntries(LineReader& lines) {
  PcdEntries entries;
  Cells words;
  for (int i = 0; i < kMaxPcdHeaderLines; ++i) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::optional<std::string_view> line, lines.Next());
    if (!line) break;
    const bool is_split = SplitCells(line->substr(0, line->find('#')), kBlanks, words);
    if (words.empty()) continue;
    const std::string keyword = absl::AsciiStrToUpper(words[0]);
    if (!is_split || std::ranges::count(kPcdKeywords, keyword) == 0 || entries.contains(keyword)) {
      return lines.BadLine("cannot read ", QuotedExcerpt(*line), " in the PCD header");
    }
    entries[keyword].assign(words.begin() + 1, words.end());
    if (keyword == "DATA") return entries;
  }
  return lines.BadLine("truncated: the PCD header has no DATA line");
}

std::optional<Scalar> PcdScalar(const std::string& type, const std::string& size) {
  const std::map<std::string, const char*> kinds = {{"F", "float"}, {"I", "int"}, {"U", "uint"}};
  const auto kind = kinds.find(absl::AsciiStrToUpper(type));
  uint32_t bytes = 0;
  if (kind == kinds.end() || !absl::SimpleAtoi(size, &bytes)) return std::nullopt;
  return ScalarNamed(absl::StrCat(kind->second, uint64_t{8} * bytes));
}

absl::StatusOr<std::vector<PcdField>> PcdFieldsOf(PcdEntries& entries,
                                                  const std::filesystem::path& path) {
  const Cells& names = entries["FIELDS"];
  entries.try_emplace("COUNT", names.size(), "1");
  for (const char* keyword : {"SIZE", "TYPE", "COUNT"}) {
    if (entries[keyword].size() == names.size()) continue;
    return BadFile(path, "the PCD header has ", names.size(), " FIELDS, but ",
                   entries[keyword].size(), " values of ", keyword);
  }
  std::vector<PcdField> fields;
  fields.reserve(names.size());
  for (size_t i = 0; i < names.size(); ++i) {
    const std::optional<Scalar> type = PcdScalar(entries["TYPE"][i], entries["SIZE"][i]);
    uint32_t count = 0;
    if (!type || !absl::SimpleAtoi(entries["COUNT"][i], &count)) {
      return BadFile(path, "the PCD header gives the field ", QuotedExcerpt(names[i]),
                     " no usable TYPE, SIZE and COUNT");
    }
    if (count > 0) fields.push_back({ColumnName(names[i]), *type, count});
  }
  return fields;
}

absl::StatusOr<uint64_t> PcdPointsOf(PcdEntries& entries, const std::filesystem::path& path) {
  std::map<std::string, uint64_t> numbers;
  for (const char* keyword : {"WIDTH", "HEIGHT", "POINTS"}) {
    if (!entries.contains(keyword)) continue;
    uint32_t number = 0;
    if (entries[keyword].size() != 1 || !absl::SimpleAtoi(entries[keyword][0], &number)) {
      return BadFile(path, "the PCD header's ", keyword, " is not a count below 2^32");
    }
    numbers[keyword] = number;
  }
  numbers.try_emplace("HEIGHT", 1);
  if (!numbers.contains("WIDTH")) {
    if (numbers.contains("POINTS")) return numbers["POINTS"];
    return BadFile(path, "the PCD header has neither POINTS nor WIDTH");
  }
  const uint64_t cells = numbers["WIDTH"] * numbers["HEIGHT"];
  if (!numbers.contains("POINTS") || numbers["POINTS"] == cells) return cells;
  return BadFile(path, "the PCD header claims ", numbers["POINTS"],
                 " POINTS, but WIDTH times HEIGHT is ", cells);
}

}  // namespace

absl::StatusOr<PcdHeader> ReadPcdHeader(LineReader& lines) {
  TERRAFIX_ASSIGN_OR_RETURN(PcdEntries entries, ReadPcdEntries(lines));
  PcdHeader header;
  const std::string data = entries["DATA"].empty() ? "" : ColumnName(entries["DATA"][0]);
  if (data == "binary") {
    header.encoding = PcdEncoding::kBinary;
  } else if (data == "binary_compressed") {
    header.encoding = PcdEncoding::kCompressed;
  } else if (data != "ascii") {
    return lines.BadLine("DATA must be ascii, binary or binary_compressed");
  }
  TERRAFIX_ASSIGN_OR_RETURN(header.fields, PcdFieldsOf(entries, lines.file().path()));
  TERRAFIX_ASSIGN_OR_RETURN(header.points, PcdPointsOf(entries, lines.file().path()));
  return header;
}

}  // namespace terrafix

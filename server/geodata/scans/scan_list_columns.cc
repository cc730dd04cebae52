#include "geodata/scans/scan_list_columns.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <array>
#include <optional>

#include "geodata/files/words.h"

namespace terrafix {
namespace {

constexpr std::array kScanListColumns = {"scan",
                                         "other_scan",
                                         "stamp",
                                         "x",
                                         "y",
                                         "z",
                                         "roll_deg",
                                         "pitch_deg",
                                         "yaw_deg",
                                         "lat_deg",
                                         "lon_deg",
                                         "heading_true_deg",
                                         "sigma_xy",
                                         "sigma_z",
                                         "sigma_tilt_deg",
                                         "sigma_yaw_deg",
                                         "dx",
                                         "dy",
                                         "dz",
                                         "droll_deg",
                                         "dpitch_deg",
                                         "dyaw_deg",
                                         "wheel_x",
                                         "wheel_y",
                                         "wheel_yaw_deg",
                                         "sigma_step",
                                         "sigma_turn_deg"};

bool IsScanListColumn(const std::string& name) {
  return std::ranges::find(kScanListColumns, name) != kScanListColumns.end();
}

bool IsWordForFiles(std::string_view name) {
  return IsAmong(name, {"scans", "path", "file", "filename"});
}

// A heading's words without a unit, and with one word for a standard deviation.
Words GistOfHeading(std::string_view heading) {
  Words words = WordsOf(heading);
  std::erase_if(words, [](const std::string& word) {
    return IsAmong(word, {"deg", "degree", "degrees", "rad", "radians", "m", "metres", "meters",
                          "cm", "mm", "ft", "s", "sec", "seconds", "ms", "us", "ns"});
  });
  for (std::string& word : words) {
    if (IsAmong(word, {"sd", "std", "stdev", "stddev", "sig"})) word = "sigma";
  }
  return words;
}

// The known column that the heading is a slip or two away from, with or without its unit.
std::optional<std::string> MisspeltColumn(const std::string& heading) {
  // One slip turns a shorter name into another word, as from "dx" to "idx" or "yaw" to "day".
  constexpr size_t kLettersPerSlip = 4;
  constexpr size_t kMostSlips = 2;
  constexpr size_t kLongestHeading = 64;
  if (heading.size() > kLongestHeading) return std::nullopt;
  const Words gist = GistOfHeading(heading);
  if (gist == Words{"sigma"}) return "sigma_xy";
  std::optional<std::string> nearest;
  size_t fewest = kMostSlips + 1;
  for (const char* known : kScanListColumns) {
    const Words known_gist = GistOfHeading(known);
    if (std::ranges::is_permutation(gist, known_gist)) return known;
    for (const auto& [one, other] :
         {std::pair{WordsOf(heading), WordsOf(known)}, {gist, known_gist}}) {
      const std::string letters = absl::StrJoin(other, "");
      const size_t slips = SlipsBetween(absl::StrJoin(one, ""), letters);
      if (slips >= fewest || slips > letters.size() / kLettersPerSlip) continue;
      fewest = slips;
      nearest = known;
    }
  }
  return nearest;
}

// The known column for which the heading may be another word.
std::optional<std::string> ColumnMeantBy(const std::string& heading) {
  Words words = GistOfHeading(heading);
  std::erase_if(words, [](const std::string& word) {
    return IsAmong(word, {"pos", "position", "pose", "prior", "gps", "gnss", "utm", "map", "true"});
  });
  const auto has = [&](std::initializer_list<std::string_view> any) {
    return std::ranges::any_of(words, [&](const std::string& word) { return IsAmong(word, any); });
  };
  if (has({"sigma"})) {
    if (has({"yaw", "heading"})) return "sigma_yaw_deg";
    if (has({"tilt", "roll", "pitch"})) return "sigma_tilt_deg";
    return has({"z", "height"}) ? "sigma_z" : "sigma_xy";
  }
  if (words.size() == 2 && has({"odom", "odometry", "wheels"})) {
    if (has({"x"})) return "wheel_x";
    if (has({"y"})) return "wheel_y";
    if (has({"yaw", "theta"})) return "wheel_yaw_deg";
  }
  const std::string name = absl::StrJoin(words, "");
  if (IsAmong(name, {"t", "time", "timestamp"})) return "stamp";
  if (IsAmong(name, {"x", "tx", "east", "easting"})) return "x";
  if (IsAmong(name, {"y", "ty", "north", "northing"})) return "y";
  if (IsAmong(name, {"z", "tz", "height", "elevation", "elev", "altitude", "alt"})) return "z";
  if (IsAmong(name, {"lat", "latitude"})) return "lat_deg";
  if (IsAmong(name, {"lon", "long", "lng", "longitude"})) return "lon_deg";
  if (IsAmong(name, {"heading", "hdg", "azimuth", "bearing"})) return "heading_true_deg";
  if (IsAmong(name, {"yaw", "theta", "qw"})) return "yaw_deg";
  return std::nullopt;
}

// Whether the list has that column, or the one that does its job.
bool HasColumnFor(const Cells& names, const std::string& known) {
  const auto has = [&](std::string_view name) { return std::ranges::count(names, name) > 0; };
  for (const auto& [one, other] : {std::pair{"x", "lon_deg"},
                                   {"y", "lat_deg"},
                                   {"yaw_deg", "heading_true_deg"},
                                   {"dx", "wheel_x"},
                                   {"dy", "wheel_y"},
                                   {"dyaw_deg", "wheel_yaw_deg"}}) {
    if (known == one || known == other) return has(one) || has(other);
  }
  return has(known);
}

void NoteIdleSigmas(const Cells& names, std::vector<std::string>& notes) {
  for (const auto& [sigma, value] : {std::pair{"sigma_xy", "x"},
                                     {"sigma_z", "z"},
                                     {"sigma_tilt_deg", "roll_deg"},
                                     {"sigma_yaw_deg", "yaw_deg"},
                                     {"sigma_step", "dx"},
                                     {"sigma_turn_deg", "dyaw_deg"}}) {
    if (HasColumnFor(names, sigma) && !HasColumnFor(names, value)) {
      notes.push_back(absl::StrCat("column ", sigma, " has no effect without a column ", value));
    }
  }
}

}  // namespace

bool IsScanListHeader(const Cells& headings) {
  Cells names;
  for (const std::string& heading : headings) names.push_back(ColumnName(heading));
  const bool has_known_column = std::ranges::any_of(names, IsScanListColumn);
  return std::ranges::any_of(names, [&](const std::string& name) {
    // A cloud may have these too.
    const bool is_of_points = IsAmong(name, {"lat_deg", "lon_deg", "sigma_z"});
    return name == "scan" || (IsWordForFiles(name) && has_known_column) ||
           (IsScanListColumn(name) && name.find('_') != std::string::npos && !is_of_points);
  });
}

absl::StatusOr<std::vector<ScanListColumn>> ScanListColumnsOf(const TextTable& table,
                                                              std::vector<std::string>& notes) {
  // A list with more is some other table, and each heading is compared with all others.
  constexpr size_t kMostColumns = 1000;
  const Cells& headings = table.cells();
  const LineReader& lines = table.lines();
  if (headings.size() > kMostColumns) return lines.BadLine("more than ", kMostColumns, " columns");
  Cells names;
  for (const std::string& heading : headings) names.push_back(ColumnName(heading));
  const bool has_scan = HasColumnFor(names, "scan");

  std::vector<ScanListColumn> columns(headings.size());
  Cells passed_over;
  for (size_t i = 0; i < headings.size(); ++i) {
    if (IsScanListColumn(names[i])) {
      if (std::ranges::count(names, names[i]) > 1) {
        return lines.BadLine("column ", names[i], " appears twice");
      }
      columns[i].name = names[i];
      continue;
    }
    const auto suggestion = [&](const std::string& known) {
      return lines.BadLine(
          "column ", i + 1, ": unknown name ", QuotedExcerpt(headings[i]), "; if it means ", known,
          ", name it so, and otherwise give it a name less like that; the columns are ",
          absl::StrJoin(kScanListColumns, ", "));
    };
    if (!has_scan && IsWordForFiles(names[i])) return suggestion("scan");
    const std::optional<std::string> misspelt = MisspeltColumn(headings[i]);
    if (misspelt && !HasColumnFor(names, *misspelt)) return suggestion(*misspelt);
    if (misspelt == "scan" && !HasColumnFor(names, "other_scan") && names[i].ends_with('2')) {
      return suggestion("other_scan");
    }
    const std::optional<std::string> meant = ColumnMeantBy(headings[i]);
    if (meant && !HasColumnFor(names, *meant)) columns[i].if_numeric = suggestion(*meant);
    passed_over.push_back(names[i].empty() ? absl::StrCat("number ", i + 1)
                                           : QuotedExcerpt(headings[i]));
  }
  if (!has_scan) return lines.BadLine("no column scan");
  if (!passed_over.empty()) {
    notes.push_back(absl::StrCat("passed over the unknown column",
                                 passed_over.size() > 1 ? "s " : " ",
                                 absl::StrJoin(passed_over, ", ")));
  }
  NoteIdleSigmas(names, notes);
  return columns;
}

}  // namespace terrafix

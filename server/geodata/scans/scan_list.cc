#include "geodata/scans/scan_list.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "base/status_macros.h"
#include "geodata/files/text_table.h"
#include "geodata/points/point_formats.h"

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
                                         "sigma_step",
                                         "sigma_turn_deg"};

// A row's numbers by column, without its empty cells.
using RowNumbers = std::map<std::string, double>;

bool IsScanListColumn(const std::string& name) {
  return std::ranges::find(kScanListColumns, name) != kScanListColumns.end();
}

// By a column that no point file has, so that a list with "scan" misspelt is still seen as one.
bool IsScanListHeader(const Cells& headings) {
  Cells names;
  for (const std::string& heading : headings) names.push_back(ColumnName(heading));
  const bool has_known_column = std::ranges::any_of(names, IsScanListColumn);
  return std::ranges::any_of(names, [&](const std::string& name) {
    const bool holds_files =
        name == "scans" || name == "path" || name == "file" || name == "filename";
    return name == "scan" || (holds_files && has_known_column) ||
           (IsScanListColumn(name) && name.find('_') != std::string::npos);
  });
}

absl::StatusOr<Cells> ScanListColumns(const TextTable& table) {
  Cells names;
  for (const std::string& heading : table.cells()) {
    const std::string name = ColumnName(heading);
    if (!name.empty() && !IsScanListColumn(name)) {
      return table.lines().BadLine("column ", names.size() + 1, ": unknown name ",
                                   QuotedExcerpt(heading), "; the columns are ",
                                   absl::StrJoin(kScanListColumns, ", "));
    }
    if (!name.empty() && std::ranges::count(names, name) > 0) {
      return table.lines().BadLine("column ", name, " appears twice");
    }
    names.push_back(name);
  }
  if (std::ranges::count(names, "scan") == 0) return table.lines().BadLine("no column scan");
  return names;
}

absl::Status CheckRowNumbers(const RowNumbers& numbers, const LineReader& lines) {
  struct Group {
    std::vector<const char*> values;
    std::vector<const char*> sigmas;
  };
  static const Group kGroups[] = {{{"x", "y"}, {"sigma_xy"}},
                                  {{"lat_deg", "lon_deg"}, {"sigma_xy"}},
                                  {{"z"}, {"sigma_z"}},
                                  {{"roll_deg", "pitch_deg"}, {"sigma_tilt_deg"}},
                                  {{"yaw_deg"}, {"sigma_yaw_deg"}},
                                  {{"heading_true_deg"}, {"sigma_yaw_deg"}},
                                  {{"dx", "dy", "dz", "droll_deg", "dpitch_deg", "dyaw_deg"},
                                   {"sigma_step", "sigma_turn_deg"}}};
  const auto has = [&](const char* name) { return numbers.contains(name); };
  for (const auto& [one, other] : {std::pair{"x", "lat_deg"}, {"yaw_deg", "heading_true_deg"}}) {
    if (has(one) && has(other)) return lines.BadLine("give ", one, " or ", other, ", not both");
  }
  for (const Group& group : kGroups) {
    const auto given = std::ranges::find_if(group.values, has);
    if (given == group.values.end()) continue;
    for (const auto* names : {&group.values, &group.sigmas}) {
      const auto missing = std::ranges::find_if_not(*names, has);
      if (missing != names->end()) {
        return lines.BadLine("column ", *given, " has a value, so ", *missing, " needs one too");
      }
    }
  }
  for (const auto& number : numbers) {
    const auto bad = [&](const char* cause) {
      return lines.BadLine("column ", number.first, ": ", number.second, cause);
    };
    const auto& [name, value] = number;
    if (!std::isfinite(value)) return bad(" is not finite; leave the cell empty if it is unknown");
    if (name.starts_with("sigma") && value < 0) return bad(" is negative");
    if (name == "lat_deg" && std::abs(value) > 90) return bad(" is not between -90 and 90");
    if (name == "lon_deg" && std::abs(value) > 360) return bad(" is not between -360 and 360");
  }
  return absl::OkStatus();
}

// `numbers` have passed CheckRowNumbers.
void SetRowNumbers(const RowNumbers& numbers, ScanRow& row) {
  const auto plain = [&](const char* name) -> std::optional<double> {
    const auto found = numbers.find(name);
    return found == numbers.end() ? std::nullopt : std::optional(found->second);
  };
  const auto angle = [&](const char* name) -> std::optional<double> {
    return plain(name) ? std::optional(Radians(*plain(name))) : std::nullopt;
  };
  row.stamp_s = plain("stamp");
  if (plain("x")) row.xy_m.emplace(*plain("x"), *plain("y"));
  if (plain("lat_deg")) row.lat_lon = LatLon{*plain("lat_deg"), *plain("lon_deg")};
  if (row.xy_m || row.lat_lon) row.sigma_xy_m = plain("sigma_xy");
  row.z_m = plain("z");
  if (row.z_m) row.sigma_z_m = plain("sigma_z");
  row.roll_rad = angle("roll_deg");
  row.pitch_rad = angle("pitch_deg");
  if (row.roll_rad) row.sigma_tilt_rad = angle("sigma_tilt_deg");
  row.yaw_rad = angle("yaw_deg");
  row.heading_true_rad = angle("heading_true_deg");
  if (row.yaw_rad || row.heading_true_rad) row.sigma_yaw_rad = angle("sigma_yaw_deg");
  if (plain("dx")) {
    const Eigen::Matrix3d turn =
        RotationFromAngles(*angle("droll_deg"), *angle("dpitch_deg"), *angle("dyaw_deg"));
    row.odometry = OdometryStep{MakePose({*plain("dx"), *plain("dy"), *plain("dz")}, turn),
                                *plain("sigma_step"), *angle("sigma_turn_deg")};
  }
}

std::filesystem::path ListedPath(std::string cell, const LineReader& lines) {
  std::ranges::replace(cell, '\\', '/');
  return lines.file().path().parent_path() / cell;
}

absl::StatusOr<ScanRow> ParseScanRow(TextTable& table, const Cells& columns) {
  const LineReader& lines = table.lines();
  ScanRow row;
  RowNumbers numbers;
  for (size_t i = 0; i < table.cells().size(); ++i) {
    const std::string& cell = table.cells()[i];
    if (cell.empty()) continue;
    if (i >= columns.size() || columns[i].empty()) {
      return lines.BadLine("column ", i + 1, " holds ", QuotedExcerpt(cell), " but has no name");
    }
    if (columns[i] == "scan") {
      row.scan = cell;
      row.path = ListedPath(cell, lines);
    } else if (columns[i] == "other_scan") {
      row.other_path = ListedPath(cell, lines);
    } else {
      TERRAFIX_ASSIGN_OR_RETURN(numbers[columns[i]], table.Number(i, columns[i].c_str()));
    }
  }
  if (row.scan.empty()) return lines.BadLine("column scan is empty");
  TERRAFIX_RETURN_IF_ERROR(CheckRowNumbers(numbers, lines));
  SetRowNumbers(numbers, row);
  return row;
}

std::vector<ScanRow> ListOfOneScan(const std::filesystem::path& path) {
  std::vector<ScanRow> rows(1);
  rows[0].scan = path.string();
  rows[0].path = path;
  return rows;
}

}  // namespace

absl::StatusOr<std::vector<ScanRow>> ReadScanList(const std::filesystem::path& path) {
  if (HasPointSignature(path)) return ListOfOneScan(path);
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TextTable table(std::move(lines));
  if (!table.FindStart(",;\t|", IsScanListHeader).value_or(false)) {
    if (IsTextCloud(path)) return ListOfOneScan(path);
    return BadFile(path, "neither a point file (", kPointFormatNames,
                   ") nor a scan list (CSV in UTF-8 or UTF-16, with a column named scan)");
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Cells columns, ScanListColumns(table));
  std::vector<ScanRow> rows;
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const bool has_row, table.NextRow());
    if (!has_row) break;
    TERRAFIX_ASSIGN_OR_RETURN(rows.emplace_back(), ParseScanRow(table, columns));
  }
  if (rows.empty()) return BadFile(path, "the scan list has a header but no rows");
  return rows;
}

}  // namespace terrafix

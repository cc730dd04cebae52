#include "geodata/scans/scan_list.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/status_macros.h"
#include "geodata/files/text_table.h"
#include "geodata/files/unread_formats.h"
#include "geodata/files/words.h"
#include "geodata/points/point_formats.h"
#include "geodata/scans/scan_list_columns.h"
#include "geodata/scans/wheel_step.h"

namespace terrafix {
namespace {

// A row's numbers by column, without its empty cells.
using RowNumbers = std::map<std::string, double>;

absl::Status CheckRowNumbers(const RowNumbers& numbers, const LineReader& lines) {
  struct Group {
    std::vector<const char*> values;
    std::vector<const char*> needed;
    const char* advice = "";
  };
  static const Group kGroups[] = {
      {{"x", "y"}, {"sigma_xy"}},
      {{"lat_deg", "lon_deg"}, {"sigma_xy"}},
      {{"z"}, {"sigma_z"}},
      {{"roll_deg", "pitch_deg"}, {"sigma_tilt_deg"}},
      {{"yaw_deg"}, {"sigma_yaw_deg"}},
      {{"heading_true_deg"}, {"sigma_yaw_deg"}},
      {{"dx", "dy", "dz", "droll_deg", "dpitch_deg", "dyaw_deg"},
       {"sigma_step", "sigma_turn_deg"},
       "; odometry on a plane goes in wheel_x, wheel_y and wheel_yaw_deg"},
      {{"wheel_x", "wheel_y", "wheel_yaw_deg"}, {"sigma_step", "sigma_turn_deg"}},
      {{"wheel_x"}, {"roll_deg"}, ", because wheels do not measure how the ground bends"}};
  const auto has = [&](const char* name) { return numbers.contains(name); };
  for (const auto& [one, other] :
       {std::pair{"x", "lat_deg"}, {"yaw_deg", "heading_true_deg"}, {"dx", "wheel_x"}}) {
    if (has(one) && has(other)) return lines.BadLine("give ", one, " or ", other, ", not both");
  }
  for (const Group& group : kGroups) {
    const auto given = std::ranges::find_if(group.values, has);
    if (given == group.values.end()) continue;
    for (const auto* names : {&group.values, &group.needed}) {
      const auto missing = std::ranges::find_if_not(*names, has);
      if (missing != names->end()) {
        const bool lacks_sigma = std::string_view(*missing).starts_with("sigma");
        return lines.BadLine("column ", *given, " has a value, so ", *missing, " needs one too",
                             lacks_sigma ? "" : group.advice);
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
  if (plain("wheel_x")) {
    row.wheels = WheelPose{{*plain("wheel_x"), *plain("wheel_y")},
                           *angle("wheel_yaw_deg"),
                           *plain("sigma_step"),
                           *angle("sigma_turn_deg")};
  }
}

std::filesystem::path ListedPath(std::string cell, const LineReader& lines) {
  std::ranges::replace(cell, '\\', '/');
  return lines.file().path().parent_path() / cell;
}

// The label of a spreadsheet's row of totals, unless it is the name of a scan.
std::optional<std::string> SummaryLabelOf(const TextTable& table) {
  const std::string& first = *std::ranges::find_if_not(table.cells(), &std::string::empty);
  if (!IsSummaryLabel(first)) return std::nullopt;
  const bool names_file = std::ranges::any_of(table.cells(), [&](const std::string& cell) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(ListedPath(cell, table.lines()), ignored);
  });
  return names_file ? std::nullopt : std::optional(first);
}

absl::StatusOr<ScanRow> ParseScanRow(TextTable& table, const std::vector<ScanListColumn>& columns) {
  const LineReader& lines = table.lines();
  ScanRow row;
  RowNumbers numbers;
  for (size_t i = 0; i < table.cells().size(); ++i) {
    const std::string& cell = table.cells()[i];
    if (cell.empty()) continue;
    if (i >= columns.size()) {
      return lines.BadLine("column ", i + 1, " holds ", QuotedExcerpt(cell), " but has no name");
    }
    const std::string& name = columns[i].name;
    if (name.empty()) {
      if (ParseNumber(cell)) TERRAFIX_RETURN_IF_ERROR(columns[i].if_numeric);
    } else if (name == "scan") {
      row.scan = cell;
      row.path = ListedPath(cell, lines);
    } else if (name == "other_scan") {
      row.other_path = ListedPath(cell, lines);
    } else {
      TERRAFIX_ASSIGN_OR_RETURN(numbers[name], table.Number(i, name.c_str()));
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

Eigen::Vector3d UpOf(const ScanRow& row) {
  return RotationFromAngles(row.roll_rad.value_or(0), row.pitch_rad.value_or(0), 0).row(2);
}

absl::StatusOr<std::vector<ScanRow>> ReadScanList(const std::filesystem::path& path,
                                                  std::vector<std::string>* notes) {
  if (HasPointSignature(path)) return ListOfOneScan(path);
  if (const std::optional<std::string> cause = UnreadFormatOf(path)) return BadFile(path, *cause);
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TextTable table(std::move(lines));
  if (!table.FindStart(",;\t|", IsScanListHeader).value_or(false)) {
    if (IsTextCloud(path)) return ListOfOneScan(path);
    return BadFile(path, "neither a point file (", kPointFormatNames,
                   ") nor a scan list (CSV in UTF-8 or UTF-16, with a column named scan)");
  }
  std::vector<std::string> remarks;
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanListColumn> columns,
                            ScanListColumnsOf(table, remarks));
  std::vector<ScanRow> rows;
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const bool has_row, table.NextRow());
    if (!has_row) break;
    if (const std::optional<std::string> label = SummaryLabelOf(table)) {
      remarks.push_back(
          absl::StrCat("passed over the row ", QuotedExcerpt(*label), ", which names no scan"));
      continue;
    }
    TERRAFIX_ASSIGN_OR_RETURN(ScanRow row, ParseScanRow(table, columns));
    if (row.wheels && !rows.empty() && rows.back().wheels)
      row.odometry = WheelStep(rows.back(), row);
    rows.push_back(std::move(row));
  }
  if (rows.empty()) return BadFile(path, "the scan list has a header but no rows");
  for (const std::string& remark : remarks) {
    if (notes != nullptr) notes->push_back(absl::StrCat(path.string(), ": ", remark));
  }
  return rows;
}

}  // namespace terrafix

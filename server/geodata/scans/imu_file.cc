#include "geodata/scans/imu_file.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <string>

#include "base/status_macros.h"
#include "geodata/files/text_table.h"
#include "wire/imu_summary.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

constexpr std::array kImuColumns = {"stamp",   "gyro_x",  "gyro_y", "gyro_z",
                                    "accel_x", "accel_y", "accel_z"};

// Where each of kImuColumns is in a row.
using ImuLayout = std::array<size_t, kImuColumns.size()>;

// By any one column, so that a header with a slip in it is still seen as one.
bool IsImuHeader(const Cells& headings) {
  return std::ranges::any_of(headings, [](const std::string& heading) {
    return std::ranges::count(kImuColumns, ColumnName(heading)) > 0;
  });
}

absl::StatusOr<ImuLayout> ImuLayoutOf(const TextTable& table) {
  Cells names;
  for (const std::string& heading : table.cells()) names.push_back(ColumnName(heading));
  ImuLayout layout;
  for (size_t i = 0; i < layout.size(); ++i) {
    const char* name = kImuColumns[i];
    const auto count = std::ranges::count(names, name);
    if (count > 1) return table.lines().BadLine("column ", name, " appears twice");
    if (count == 0) {
      return table.lines().BadLine("no column ", name, "; an IMU file needs ",
                                   absl::StrJoin(kImuColumns, ", "));
    }
    layout[i] = std::ranges::find(names, name) - names.begin();
  }
  return layout;
}

absl::StatusOr<ImuRow> ParseImuRow(TextTable& table, const ImuLayout& layout, size_t width) {
  // Decimal commas in a table of commas would shift every number.
  if (table.cells().size() > width) {
    return table.lines().BadLine("the row has ", table.cells().size(),
                                 " cells, but the header has ", width);
  }
  TERRAFIX_ASSIGN_OR_RETURN(const double stamp, table.Number(layout[0], kImuColumns[0]));
  wire::ImuSample sample{.stamp_s = wire::StampInSeconds(stamp)};
  for (size_t i = 1; i < layout.size(); ++i) {
    TERRAFIX_ASSIGN_OR_RETURN(sample.readings[i - 1], table.Number(layout[i], kImuColumns[i]));
  }
  if (const auto fault = wire::FaultOf(sample)) return table.lines().BadLine("column ", *fault);
  const wire::ImuReadings& read = sample.readings;
  return ImuRow{sample.stamp_s, {read[0], read[1], read[2]}, {read[3], read[4], read[5]}};
}

// Stamps in ms since a boot, or cut to whole seconds, would be gaps throughout.
absl::Status CheckImuRate(const std::filesystem::path& path, const std::vector<ImuRow>& rows) {
  std::vector<double> intervals_s;
  for (size_t i = 1; i < rows.size(); ++i) {
    const double interval_s = rows[i].stamp_s - rows[i - 1].stamp_s;
    if (interval_s > 0) intervals_s.push_back(interval_s);
  }
  if (intervals_s.empty()) return BadFile(path, "an IMU file needs rows with different stamps");
  const auto median_s = intervals_s.begin() + (std::ssize(intervals_s) - 1) / 2;
  std::ranges::nth_element(intervals_s, median_s);
  if (*median_s <= wire::kLongestImuIntervalS) return absl::OkStatus();
  return BadFile(path, "the stamps are ", *median_s, " apart, but must be in seconds and at most ",
                 wire::kLongestImuIntervalS, " apart");
}

}  // namespace

absl::StatusOr<std::vector<ImuRow>> ReadImuFile(const std::filesystem::path& path) {
  TERRAFIX_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  TextTable table(std::move(lines));
  TERRAFIX_ASSIGN_OR_RETURN(const bool has_header, table.FindStart(",;\t|", IsImuHeader));
  if (!has_header) {
    return BadFile(path, "no header; an IMU file is CSV in UTF-8 or UTF-16, with the columns ",
                   absl::StrJoin(kImuColumns, ", "));
  }
  TERRAFIX_ASSIGN_OR_RETURN(const ImuLayout layout, ImuLayoutOf(table));
  const size_t width = table.cells().size();
  std::vector<ImuRow> rows;
  while (true) {
    TERRAFIX_ASSIGN_OR_RETURN(const bool has_row, table.NextRow());
    if (!has_row) break;
    TERRAFIX_ASSIGN_OR_RETURN(rows.emplace_back(), ParseImuRow(table, layout, width));
  }
  std::ranges::stable_sort(rows, {}, &ImuRow::stamp_s);
  TERRAFIX_RETURN_IF_ERROR(CheckImuRate(path, rows));
  return rows;
}

}  // namespace terrafix

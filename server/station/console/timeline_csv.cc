#include "station/console/timeline_csv.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>
#include <absl/time/time.h>

#include <array>
#include <map>
#include <numbers>
#include <string_view>
#include <vector>

namespace terrafix {
namespace {

constexpr std::array kCsvColumns = {"time_utc",
                                    "vehicle",
                                    "kind",
                                    "status",
                                    "reason",
                                    "explanation",
                                    "warnings",
                                    "skipped",
                                    "map",
                                    "map_version",
                                    "stamp",
                                    "x",
                                    "y",
                                    "z",
                                    "yaw_deg",
                                    "covariance_xx",
                                    "covariance_xy",
                                    "covariance_yy",
                                    "wrong_place_chance",
                                    "follows",
                                    "hint_x",
                                    "hint_y",
                                    "hint_sigma_xy",
                                    "hint_yaw_deg",
                                    "hint_sigma_yaw_deg"};
constexpr const char* kCsvLineEnd = "\r\n";
// A spreadsheet would run a cell that starts with one of these.
constexpr std::string_view kFormulaStarts = "=+-@";

// By column. One that is absent stays empty.
using CsvCells = std::map<std::string_view, std::string>;

std::string TextCell(const std::string& text) {
  const auto visible = absl::StripLeadingAsciiWhitespace(text);
  const bool is_formula =
      !visible.empty() && kFormulaStarts.find(visible[0]) != kFormulaStarts.npos;
  std::string cell = is_formula ? "'" + text : text;
  // Some spreadsheets split at semicolons and tabs too.
  if (cell.find_first_of(",;\t\"\r\n") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

std::string MetresCell(double metres) { return absl::StrFormat("%.3f", metres); }

std::string DegreesCell(double radians) {
  return absl::StrFormat("%.2f", radians * 180 / std::numbers::pi);
}

// STATUS_NO_FIX becomes no_fix, as in the commands' output.
std::string EnumWord(const std::string& name, const char* prefix) {
  const std::string word = absl::AsciiStrToLower(absl::StripPrefix(name, prefix));
  return word == "unspecified" ? "" : word;
}

void AddAnswerCells(const v1::Moment& moment, CsvCells& cells) {
  std::vector<std::string> warnings;
  for (const v1::Warning& warning : moment.warnings()) {
    warnings.push_back(absl::StrCat(EnumWord(v1::WarningCode_Name(warning.code()), "WARNING_CODE_"),
                                    ": ", warning.text()));
  }
  cells["status"] = EnumWord(v1::Status_Name(moment.status()), "STATUS_");
  cells["reason"] = EnumWord(v1::Reason_Name(moment.reason()), "REASON_");
  cells["warnings"] = TextCell(absl::StrJoin(warnings, " | "));
  cells["map_version"] = absl::StrCat(moment.map_version());
  cells["stamp"] = absl::StrFormat("%.6f", moment.stamp());
}

void AddPlaceCells(const v1::Moment::Place& place, CsvCells& cells) {
  cells["x"] = MetresCell(place.x());
  cells["y"] = MetresCell(place.y());
  cells["z"] = MetresCell(place.z());
  cells["yaw_deg"] = DegreesCell(place.yaw());
  if (place.covariance_xy_size() == 3) {
    cells["covariance_xx"] = absl::StrCat(place.covariance_xy(0));
    cells["covariance_xy"] = absl::StrCat(place.covariance_xy(1));
    cells["covariance_yy"] = absl::StrCat(place.covariance_xy(2));
  }
  cells["wrong_place_chance"] = absl::StrCat(place.wrong_place_chance());
  cells["follows"] = place.follows() ? "true" : "false";
}

void AddHintCells(const v1::Hint& hint, CsvCells& cells) {
  cells["hint_x"] = MetresCell(hint.position().x());
  cells["hint_y"] = MetresCell(hint.position().y());
  cells["hint_sigma_xy"] = MetresCell(hint.position().sigma());
  if (!hint.has_yaw()) return;
  cells["hint_yaw_deg"] = DegreesCell(hint.yaw().mean());
  cells["hint_sigma_yaw_deg"] = DegreesCell(hint.yaw().sigma());
}

CsvCells CellsOf(const v1::Moment& moment) {
  const absl::Time time = absl::UnixEpoch() + absl::Seconds(moment.time());
  CsvCells cells = {
      {"time_utc", absl::FormatTime("%Y-%m-%dT%H:%M:%E6SZ", time, absl::UTCTimeZone())},
      {"kind", EnumWord(v1::MomentKind_Name(moment.kind()), "MOMENT_KIND_")},
      {"explanation", TextCell(moment.explanation())},
      {"skipped", absl::StrCat(moment.skipped())},
      {"map", TextCell(moment.map())}};
  if (moment.kind() == v1::MOMENT_KIND_ANSWER) AddAnswerCells(moment, cells);
  if (moment.has_place()) AddPlaceCells(moment.place(), cells);
  if (moment.has_hint()) AddHintCells(moment.hint(), cells);
  return cells;
}

std::string CsvRowOf(const std::string& vehicle, CsvCells cells) {
  cells["vehicle"] = TextCell(vehicle);
  const auto add_cell = [&](std::string* row, const char* column) { *row += cells[column]; };
  return absl::StrJoin(kCsvColumns, ",", add_cell) + kCsvLineEnd;
}

}  // namespace

std::string TimelineCsvHeader() { return absl::StrJoin(kCsvColumns, ",") + kCsvLineEnd; }

std::string TimelineCsvRows(const std::string& vehicle, const v1::GetTimelineResponse& timeline) {
  std::string rows;
  for (const v1::Moment& moment : timeline.moments()) rows += CsvRowOf(vehicle, CellsOf(moment));
  for (const std::string& error : timeline.errors())
    rows += CsvRowOf(vehicle, {{"kind", "error"}, {"explanation", TextCell(error)}});
  return rows;
}

}  // namespace terrafix

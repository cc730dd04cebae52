#include "cli/demo_report.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <vector>

#include "cli/client_geometry.h"
#include "cli/terminal.h"
#include "drawing/map_picture.h"
#include "geometry/status_macros.h"

namespace terrafix {
namespace {

// A fix on a survey that is further off than either of these is wrong.
constexpr double kWrongFixM = 1;
constexpr double kWrongFixDeg = 5;

struct StopError {
  double distance_m;
  double angle_deg;
  bool inside_ellipse;  // the horizontal 95% one
};

std::optional<StopError> ErrorAt(const DemoStop& stop) {
  const std::optional<PoseEstimate> estimate = EstimateOf(stop.answer);
  if (!estimate) return std::nullopt;
  const Vector6d error = ChangeBetween(stop.truth, estimate->pose);
  const Eigen::Matrix2d information = estimate->covariance.topLeftCorner<2, 2>().inverse();
  return StopError{error.head<3>().norm(), Degrees(error.tail<3>().norm()),
                   error.head<2>().dot(information * error.head<2>()) <= kEllipse95};
}

Json DemoJson(std::span<const DemoStop> stops) {
  const DemoSummary summary = Summarize(stops);
  Json json;
  json["simulated"] = true;
  json["scans"] = summary.scans;
  json["fixes"] = summary.fixes;
  json["wrong_fixes"] = summary.wrong_fixes;
  json["fixes_inside_ellipse"] = summary.fixes_inside_ellipse;
  if (summary.median_error_m) json["median_error_m"] = *summary.median_error_m;
  for (const DemoStop& stop : stops) {
    Json& entry = json["stops"].emplace_back();
    entry["scan"] = stop.row.scan;
    entry["status"] = NameOf(stop.answer.status);
    if (stop.answer.status != client::Status::kFix) entry["reason"] = stop.answer.explanation;
    if (const std::optional<StopError> error = ErrorAt(stop)) {
      entry["error_m"] = error->distance_m;
      entry["error_deg"] = error->angle_deg;
      entry["inside_ellipse"] = error->inside_ellipse;
    }
    entry["elapsed_ms"] = stop.answer.elapsed_ms;
  }
  return json;
}

TableRow DemoTableRow(const DemoStop& stop) {
  const std::optional<StopError> error = ErrorAt(stop);
  const bool inside = error && error->inside_ellipse;
  TableRow row = {stop.row.scan,
                  NameOf(stop.answer.status),
                  error ? fmt::format("{:.3f}", error->distance_m) : "-",
                  error ? fmt::format("{:.3f}", error->angle_deg) : "-",
                  error ? (inside ? "yes" : "no") : "-",
                  fmt::format("{:.1f}", stop.answer.elapsed_ms)};
  if (!stop.answer.explanation.empty()) row.push_back(stop.answer.explanation);
  return row;
}

}  // namespace

std::string DemoSummary::InWords() const {
  if (!median_error_m) return fmt::format("No fix from {} scans", scans);
  return fmt::format(
      "{} of {} scans fixed, {} wrong; median error {:.3f} m; the 95% ellipse holds the truth in "
      "{}",
      fixes, scans, wrong_fixes, *median_error_m, fixes_inside_ellipse);
}

DemoSummary Summarize(std::span<const DemoStop> stops) {
  DemoSummary summary;
  summary.scans = stops.size();
  std::vector<double> errors_m;
  for (const DemoStop& stop : stops) {
    const std::optional<StopError> error = ErrorAt(stop);
    if (stop.answer.status != client::Status::kFix || !error) continue;
    ++summary.fixes;
    const bool is_right = error->distance_m <= kWrongFixM && error->angle_deg <= kWrongFixDeg;
    if (!is_right) ++summary.wrong_fixes;
    if (error->inside_ellipse) ++summary.fixes_inside_ellipse;
    errors_m.push_back(error->distance_m);
  }
  if (errors_m.empty()) return summary;
  std::ranges::sort(errors_m);
  summary.median_error_m = (errors_m[(summary.fixes - 1) / 2] + errors_m[summary.fixes / 2]) / 2;
  return summary;
}

absl::Status PrintDemoReport(std::span<const DemoStop> stops, bool json) {
  if (json) return PrintJson(DemoJson(stops));
  std::vector<TableRow> table = {
      {"SCAN", "STATUS", "ERROR_M", "ERROR_DEG", "IN_95%_ELLIPSE", "MS", "REASON"}};
  for (const DemoStop& stop : stops) table.push_back(DemoTableRow(stop));
  TERRAFIX_RETURN_IF_ERROR(PrintTable(table));
  return PrintLine("\n" + Summarize(stops).InWords() +
                   ".\nThe survey and the scans are simulated. Expect larger errors on real data.");
}

}  // namespace terrafix

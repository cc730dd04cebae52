#include "tools/demo/report.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr size_t kDriveTableRows = 15;
// The table has all of the first scans, which show how the vehicle finds itself.
constexpr size_t kOpeningScans = 3;

constexpr const char* kEstimateNote =
    "This is an estimate from simulated scans. They are cast in a world imagined from this map,\n"
    "which differs from it by what its spacing and noise leave open. On a survey, vehicles are\n"
    "parked there too, and a twentieth of what stood has gone. Larger changes, weather and faults\n"
    "in the map are not simulated, so confirm with a few real scans.";

std::string ErrorCell(const Grade& grade) {
  return grade.error ? fmt::format("{:.3f}", grade.error->distance_m) : "-";
}

std::string RadiusCell(const client::Answer& answer) {
  return answer.pose ? fmt::format("{:.2f}", Radius95M(answer)) : "-";
}

TableRow DriveRow(size_t number, const DriveStep& step) {
  TableRow row = {std::to_string(number),
                  fmt::format("{:.1f}", step.answer.stamp_s),
                  NameOf(step.answer.status),
                  ErrorCell(step.grade),
                  step.grade.error ? fmt::format("{:.3f}", step.grade.error->angle_deg) : "-",
                  RadiusCell(step.answer),
                  fmt::format("{:.1f}", step.answer.elapsed_ms)};
  if (!step.answer.explanation.empty()) row.push_back(step.answer.explanation);
  return row;
}

TableRow StopRow(size_t number, const ProbedStop& stop) {
  TableRow row = {std::to_string(number),
                  fmt::format("{:.1f}", stop.truth.translation().x()),
                  fmt::format("{:.1f}", stop.truth.translation().y()),
                  NameOf(stop.close.answer.status),
                  ErrorCell(stop.close.grade),
                  RadiusCell(stop.close.answer),
                  NameOf(stop.wide.answer.status)};
  const Attempt& weaker = stop.close.grade.is_fix() ? stop.wide : stop.close;
  if (!weaker.answer.explanation.empty()) row.push_back(weaker.answer.explanation);
  return row;
}

Json AttemptJson(const Attempt& attempt) {
  Json json;
  json["status"] = NameOf(attempt.answer.status);
  if (!attempt.grade.is_fix()) json["reason"] = attempt.answer.explanation;
  if (attempt.grade.error) {
    json["error_m"] = attempt.grade.error->distance_m;
    json["radius_95_m"] = Radius95M(attempt.answer);
  }
  if (const auto& fit = attempt.answer.diagnostics) {
    json["explained"] = fit->explained;
    json["residual_m"] = fit->residual_m;
  }
  return json;
}

Json CoverageJson(const Coverage& coverage) {
  Json json;
  json["simulated"] = true;
  coverage.close.AddKeys(json["close_prior"]);
  coverage.wide.AddKeys(json["wide_prior"]);
  for (const ProbedStop& stop : coverage.stops) {
    const Eigen::Vector3d position_m = stop.truth.translation();
    Json& entry = json["stops"].emplace_back();
    entry["position"] = {position_m.x(), position_m.y(), position_m.z()};
    entry["close_prior"] = AttemptJson(stop.close);
    entry["wide_prior"] = AttemptJson(stop.wide);
  }
  return json;
}

}  // namespace

absl::Status PrintDrive(const Drive& drive, bool json) {
  if (json) {
    Json totals;
    totals["simulated"] = true;
    drive.tally.AddKeys(totals);
    return PrintJson(totals);
  }
  std::vector<TableRow> table = {
      {"SCAN", "TIME_S", "STATUS", "ERROR_M", "ERROR_DEG", "95%_M", "MS", "REASON"}};
  const size_t stride = drive.steps.size() / kDriveTableRows + 1;
  for (size_t i = 0; i < drive.steps.size(); ++i) {
    if (i < kOpeningScans || i % stride == 0) table.push_back(DriveRow(i + 1, drive.steps[i]));
  }
  TERRAFIX_RETURN_IF_ERROR(PrintTable(table));
  return PrintLine("\n" + drive.tally.InWords() +
                   ".\nThe survey and the scans are simulated. Expect larger errors on real data.");
}

absl::Status PrintCoverage(const Coverage& coverage, bool json) {
  if (json) return PrintJson(CoverageJson(coverage));
  std::vector<TableRow> table = {
      {"STOP", "X", "Y", "CLOSE_PRIOR", "ERROR_M", "95%_M", "WIDE_PRIOR", "REASON"}};
  for (const ProbedStop& stop : coverage.stops) table.push_back(StopRow(table.size(), stop));
  TERRAFIX_RETURN_IF_ERROR(PrintTable(table));
  return PrintLine(fmt::format(
      "\nFrom a close prior ({:.1f} m, with a heading), as a tracked vehicle has:\n  {}.\n"
      "From a wide prior ({:.0f} m, no heading), as a lost one has:\n  {}.\n\n{}",
      coverage.close_sigma_m, coverage.close.InWords(), coverage.wide_sigma_m,
      coverage.wide.InWords(), kEstimateNote));
}

}  // namespace terrafix

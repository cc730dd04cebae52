#include "cli/answer_printer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

#include "cli/terminal.h"
#include "geometry/status_macros.h"
#include "terrafix/text.h"

namespace terrafix {
namespace {

constexpr std::string_view kScanHeading = "SCAN";
constexpr std::string_view kAnswerLayout = "{}  {:<8} {:>12} {:>12} {:>9} {:>8} {:>8} {:>8}  {}";

Json DiagnosticsJson(const client::Diagnostics& diagnostics) {
  Json json;
  json["points_used"] = diagnostics.points_used;
  json["overlap"] = diagnostics.overlap;
  json["explained"] = diagnostics.explained;
  json["residual"] = diagnostics.residual_m;
  json["blocked"] = diagnostics.blocked;
  json["score"] = diagnostics.score;
  json["lead"] = diagnostics.lead;
  json["constrained_directions"] = diagnostics.constrained_directions;
  return json;
}

void AddPoseKeys(const client::Pose& pose, Json& json) {
  json["position"] = pose.position_m;
  json["orientation"] = pose.orientation;
}

Json AnswerJson(const ScanRow& row, const client::Answer& answer) {
  Json json;
  json["scan"] = row.scan;
  if (row.stamp_s) json["stamp"] = *row.stamp_s;
  json["status"] = NameOf(answer.status);
  if (answer.status != client::Status::kFix) {
    json["reason"] = answer.explanation;
    json["reason_code"] = NameOf(answer.reason);
  }
  if (answer.pose) {
    AddPoseKeys(*answer.pose, json);
    json["covariance"] = answer.covariance;
  }
  if (answer.geographic) {
    json["lat_deg"] = answer.geographic->latitude_deg;
    json["lon_deg"] = answer.geographic->longitude_deg;
    json["heading_true_deg"] = Degrees(answer.geographic->true_heading_rad);
  }
  for (const client::Rival& rival : answer.rivals) {
    Json& entry = json["rivals"].emplace_back();
    AddPoseKeys(rival.pose, entry);
    entry["score"] = rival.score;
  }
  if (answer.diagnostics) json["diagnostics"] = DiagnosticsJson(*answer.diagnostics);
  if (answer.map_version != 0) json["map_version"] = answer.map_version;
  json["elapsed_ms"] = answer.elapsed_ms;
  return json;
}

// Half the long axis of the horizontal 95% ellipse.
double Radius95M(const std::array<double, 36>& covariance) {
  constexpr double kChiSquared95 = 5.991;  // with two degrees of freedom
  const double xx = covariance[0];
  const double xy = covariance[1];
  const double yy = covariance[7];
  return std::sqrt(kChiSquared95 * ((xx + yy) / 2 + std::hypot((xx - yy) / 2, xy)));
}

std::string AnswerLine(const std::string& padded_scan, const client::Answer& answer) {
  std::array<std::string, 5> cells = {"-", "-", "-", "-", "-"};
  if (answer.pose) {
    const auto [x, y, z] = answer.pose->position_m;
    const Eigen::Quaterniond orientation(answer.pose->orientation.data());
    const double yaw_rad = AnglesOf(orientation.toRotationMatrix()).z();
    std::ranges::transform(std::array{x, y, z, Degrees(yaw_rad), Radius95M(answer.covariance)},
                           cells.begin(),
                           [](double value) { return fmt::format("{:.2f}", value); });
  }
  std::string line = fmt::format(
      kAnswerLayout, padded_scan, NameOf(answer.status), cells[0], cells[1], cells[2], cells[3],
      cells[4], fmt::format("{:.1f}", answer.elapsed_ms), client::Printable(answer.explanation));
  line.erase(line.find_last_not_of(' ') + 1);
  return line;
}

}  // namespace

AnswerPrinter::AnswerPrinter(std::span<const ScanRow> rows, bool json)
    : json_(json), scan_width_(kScanHeading.size()) {
  for (const ScanRow& row : rows) scan_width_ = std::max(scan_width_, PrintedWidth(row.scan));
}

absl::Status AnswerPrinter::Print(const ScanRow& row, const client::Answer& answer) {
  ++printed_;
  ++totals_[answer.status];
  if (json_) return PrintJson(AnswerJson(row, answer));
  if (printed_ == 1) {
    TERRAFIX_RETURN_IF_ERROR(
        PrintLine(fmt::format(kAnswerLayout, Padded(kScanHeading, scan_width_), "STATUS", "X", "Y",
                              "Z", "YAW_DEG", "95%_M", "MS", "REASON")));
  }
  return PrintLine(AnswerLine(Padded(row.scan, scan_width_), answer));
}

absl::Status AnswerPrinter::PrintFailure(const ScanRow& row, client::Reason reason,
                                         const absl::Status& cause) {
  ++failures_;
  client::Answer answer;
  answer.reason = reason;
  answer.explanation = std::string(cause.message());
  const bool names_scan = answer.explanation.find(row.path.string()) != std::string::npos;
  PrintError(names_scan ? answer.explanation : row.scan + ": " + answer.explanation);
  return Print(row, answer);
}

absl::Status AnswerPrinter::Finish() const {
  if (!json_ && printed_ > 1) {
    std::vector<std::string> totals;
    for (const auto& [status, count] : totals_) {
      totals.push_back(fmt::format("{} {}", count, NameOf(status)));
    }
    TERRAFIX_RETURN_IF_ERROR(
        PrintLine(fmt::format("\n{} scans: {}", printed_, fmt::join(totals, ", "))));
  }
  if (failures_ == 0) return absl::OkStatus();
  return absl::UnknownError(fmt::format("{} of {} scans failed", failures_, printed_));
}

}  // namespace terrafix

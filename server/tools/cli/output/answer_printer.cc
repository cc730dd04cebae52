#include "tools/cli/output/answer_printer.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string>

#include "base/status_macros.h"
#include "terrafix/text.h"
#include "tools/cli/shell/client_types.h"
#include "tools/cli/shell/terminal.h"

namespace terrafix {
namespace {

constexpr std::string_view kScanHeading = "SCAN";
constexpr std::string_view kAnswerLayout = "{}  {:<8} {:>12} {:>12} {:>9} {:>8} {:>8} {:>8}  {}";
// More would bury the other rows.
constexpr size_t kRivalsInBrief = 3;

void AddPoseKeys(const client::Pose& pose, Json& json) {
  json["position"] = pose.position_m;
  json["orientation"] = pose.orientation;
}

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
  if (diagnostics.first_guess) AddPoseKeys(*diagnostics.first_guess, json["first_guess"]);
  return json;
}

Json RowJson(const ScanRow& row, const client::Answer& answer) {
  Json json;
  json["scan"] = row.scan;
  if (row.stamp_s) json["stamp"] = *row.stamp_s;
  return AnswerJson(answer, std::move(json));
}

std::string TableLine(const std::string& padded_scan, const std::string& status,
                      const std::optional<client::Pose>& pose, const std::string& radius,
                      const std::string& time, const std::string& remark) {
  std::array<std::string, 4> cells = {"-", "-", "-", "-"};
  if (pose) {
    const auto [x, y, z] = pose->position_m;
    std::ranges::transform(std::array{x, y, z, Degrees(YawOf(PoseOf(*pose)))}, cells.begin(),
                           [](double value) { return fmt::format("{:.2f}", value); });
  }
  std::string line = fmt::format(kAnswerLayout, padded_scan, status, cells[0], cells[1], cells[2],
                                 cells[3], radius, time, client::Printable(remark));
  line.erase(line.find_last_not_of(' ') + 1);
  return line;
}

std::string DiagnosticsInWords(const client::Diagnostics& diagnostics) {
  return fmt::format(
      "{} points, overlap {:.0f}%, explained {:.0f}%, residual {:.2f} m, blocked {:.0f}%, score "
      "{:.3f}, {}, {} of 6 directions",
      diagnostics.points_used, 100 * diagnostics.overlap, 100 * diagnostics.explained,
      diagnostics.residual_m, 100 * diagnostics.blocked, diagnostics.score,
      diagnostics.lead > 0 ? fmt::format("lead {:.2f}", diagnostics.lead) : "no rival",
      diagnostics.constrained_directions);
}

std::string AnswerLines(const std::string& scan, size_t scan_width, const client::Answer& answer,
                        bool verbose) {
  const std::string indent(scan_width, ' ');
  std::string lines = TableLine(Padded(scan, scan_width), NameOf(answer.status), answer.pose,
                                answer.pose ? fmt::format("{:.2f}", Radius95M(answer)) : "-",
                                fmt::format("{:.1f}", answer.elapsed_ms), answer.explanation);
  const size_t rivals =
      verbose ? answer.rivals.size() : std::min(answer.rivals.size(), kRivalsInBrief);
  for (size_t i = 0; i < rivals; ++i) {
    lines += "\n" + TableLine(indent, fmt::format("rival {}", i + 1), answer.rivals[i].pose, "", "",
                              fmt::format("score {:.3f}", answer.rivals[i].score));
  }
  if (verbose && answer.wrong_place_chance) {
    lines +=
        fmt::format("\n{}  chance of a wrong place {:.2g}", indent, *answer.wrong_place_chance);
  }
  if (verbose && answer.diagnostics) {
    lines += fmt::format("\n{}  {}", indent, DiagnosticsInWords(*answer.diagnostics));
  }
  return lines;
}

}  // namespace

Json AnswerJson(const client::Answer& answer, Json json) {
  json["status"] = NameOf(answer.status);
  if (answer.status != client::Status::kFix) {
    json["reason"] = answer.explanation;
    json["reason_code"] = NameOf(answer.reason);
  }
  if (answer.pose) {
    AddPoseKeys(*answer.pose, json);
    json["covariance"] = answer.covariance;
  }
  if (answer.wrong_place_chance) json["wrong_place_chance"] = *answer.wrong_place_chance;
  if (answer.fix_tolerance_m) json["fix_tolerance"] = *answer.fix_tolerance_m;
  if (answer.uses_gnss) json["uses_gnss"] = true;
  if (answer.velocity) {
    json["velocity"] = answer.velocity->linear_m_per_s;
    json["angular_velocity"] = answer.velocity->angular_rad_per_s;
  }
  if (answer.geographic) {
    json["lat_deg"] = answer.geographic->latitude_deg;
    json["lon_deg"] = answer.geographic->longitude_deg;
    json["heading_true_deg"] = Degrees(answer.geographic->true_heading_rad);
    if (answer.geographic->ellipsoid_height_m)
      json["ellipsoid_height"] = *answer.geographic->ellipsoid_height_m;
  }
  for (const client::Rival& rival : answer.rivals) {
    Json& entry = json["rivals"].emplace_back();
    AddPoseKeys(rival.pose, entry);
    entry["score"] = rival.score;
  }
  if (answer.diagnostics) json["diagnostics"] = DiagnosticsJson(*answer.diagnostics);
  for (const client::InputWarning& warning : answer.warnings) {
    Json& entry = json["warnings"].emplace_back();
    entry["code"] = NameOf(warning.code);
    entry["text"] = warning.text;
  }
  if (answer.map_version != 0) json["map_version"] = answer.map_version;
  json["elapsed_ms"] = answer.elapsed_ms;
  return json;
}

std::string TotalsInWords(const std::map<client::Status, size_t>& totals) {
  size_t scans = 0;
  std::vector<std::string> parts;
  for (const auto& [status, count] : totals) {
    scans += count;
    parts.push_back(fmt::format("{} {}", count, NameOf(status)));
  }
  return fmt::format("{} scans: {}", scans, fmt::join(parts, ", "));
}

AnswerPrinter::AnswerPrinter(std::span<const ScanRow> rows, bool json, bool verbose)
    : json_(json), verbose_(verbose), scan_width_(kScanHeading.size()) {
  for (const ScanRow& row : rows) scan_width_ = std::max(scan_width_, PrintedWidth(row.scan));
}

absl::Status AnswerPrinter::Print(const ScanRow& row, const client::Answer& answer) {
  ++printed_;
  ++totals_[answer.status];
  if (json_) return PrintJson(RowJson(row, answer));
  if (printed_ == 1) {
    TERRAFIX_RETURN_IF_ERROR(
        PrintLine(fmt::format(kAnswerLayout, Padded(kScanHeading, scan_width_), "STATUS", "X", "Y",
                              "Z", "YAW_DEG", "95%_M", "MS", "REASON")));
  }
  TERRAFIX_RETURN_IF_ERROR(PrintLine(AnswerLines(row.scan, scan_width_, answer, verbose_)));
  return PrintNewWarnings(answer);
}

absl::Status AnswerPrinter::PrintNewWarnings(const client::Answer& answer) {
  for (const client::InputWarning& warning : answer.warnings) {
    if (!warned_.insert(warning.code).second) continue;
    TERRAFIX_RETURN_IF_ERROR(
        PrintLine(fmt::format("{}  warning ({}): {}", Padded("", scan_width_), NameOf(warning.code),
                              client::Printable(warning.text))));
  }
  return absl::OkStatus();
}

absl::Status AnswerPrinter::PrintFailure(const ScanRow& row, const client::Answer& failure) {
  ++failures_;
  const bool names_scan = failure.explanation.find(row.path.string()) != std::string::npos;
  PrintError(names_scan ? failure.explanation : row.scan + ": " + failure.explanation);
  return Print(row, failure);
}

absl::Status AnswerPrinter::Finish() const {
  if (!json_ && printed_ > 1) TERRAFIX_RETURN_IF_ERROR(PrintLine("\n" + TotalsInWords(totals_)));
  if (failures_ == 0) return absl::OkStatus();
  return absl::UnknownError(fmt::format("{} of {} scans failed", failures_, printed_));
}

}  // namespace terrafix

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>
#include <utility>

#include "base/status_macros.h"
#include "tools/cli/shell/terminal.h"
#include "tools/loadtest/summary.h"

namespace terrafix {
namespace {

constexpr std::array<std::pair<const char*, double>, 4> kLatencyQuantiles = {
    {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"max", 1}}};

Json NumberOrNull(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

void AddPhaseKeys(const LoadPhase& phase, Json& json) {
  phase.tally.AddKeys(json);
  json["served"] = phase.served();
  json["skipped"] = phase.skipped;
  json["unanswered"] = phase.unanswered;
  for (const auto& [name, quantile] : kLatencyQuantiles) {
    json[std::string("latency_ms_") + name] = NumberOrNull(phase.LatencyMs(quantile));
  }
  json["server_ms_mean"] = NumberOrNull(phase.MeanServerMs());
}

Json LoadJson(const LoadPlan& plan, const LoadSummary& summary) {
  Json json;
  json["simulated"] = true;
  json["vehicles"] = plan.vehicles;
  json["rate_hz"] = plan.rate_hz;
  json["seconds"] = plan.seconds;
  AddPhaseKeys(summary.measured, json);
  json["wrong_fixes"] = summary.wrong_fixes();
  json["min_served_per_vehicle"] = summary.min_served;
  json["min_fixes_per_vehicle"] = summary.min_fixes;
  const client::TrackCounters& traffic = summary.traffic.sum;
  json["bytes_sent"] = traffic.bytes_sent;
  json["bytes_received"] = traffic.bytes_received;
  json["scans_dropped"] = traffic.scans_dropped;
  json["reconnects"] = traffic.reconnects;
  json["ramp"]["seconds"] = plan.ramp_s();
  AddPhaseKeys(summary.ramp, json["ramp"]);
  if (plan.lost > 0) {
    json["lost"]["vehicles"] = plan.lost;
    AddPhaseKeys(summary.lost, json["lost"]);
  }
  return json;
}

std::string MillisecondsCell(const std::optional<double>& value) {
  return value ? fmt::format("{:.1f}", *value) : "-";
}

TableRow PhaseRow(const char* name, const LoadPhase& phase) {
  TableRow row = {name};
  for (const size_t count : {phase.tally.scans, phase.tally.fixes(), phase.tally.wrong_fixes,
                             phase.skipped, phase.unanswered}) {
    row.push_back(std::to_string(count));
  }
  for (const auto& latency : kLatencyQuantiles) {
    row.push_back(MillisecondsCell(phase.LatencyMs(latency.second)));
  }
  row.push_back(MillisecondsCell(phase.MeanServerMs()));
  return row;
}

}  // namespace

absl::Status PrintLoadReport(const LoadPlan& plan, const LoadSummary& summary, bool json) {
  if (json) return PrintJson(LoadJson(plan, summary));
  std::vector<TableRow> table = {{"PHASE", "SCANS", "FIXES", "WRONG", "SKIPPED", "UNANSWERED",
                                  "P50_MS", "P90_MS", "P99_MS", "MAX_MS", "SERVER_MS"},
                                 PhaseRow("ramp", summary.ramp),
                                 PhaseRow("measured", summary.measured)};
  if (plan.lost > 0) table.push_back(PhaseRow("lost", summary.lost));
  TERRAFIX_RETURN_IF_ERROR(PrintTable(table));

  const Tally& tally = summary.measured.tally;
  const client::TrackCounters& traffic = summary.traffic.sum;
  return PrintLine(fmt::format(
      "\n{} vehicles at {:g} Hz for {:g} s, after a ramp of {:g} s: {:.1f}% fixes.\n{}.\n"
      "Every vehicle had at least {} of its {} scans served, and {} fixed.\n"
      "In all, {} went up ({} a scan) and {} came back, with {} reconnects.\n"
      "The survey and the scans are simulated. Expect larger errors on real data.",
      plan.vehicles, plan.rate_hz, plan.seconds, plan.ramp_s(),
      100 * static_cast<double>(tally.fixes()) / static_cast<double>(tally.scans), tally.InWords(),
      summary.min_served, plan.Ticks(plan.seconds), summary.min_fixes,
      FormatBytes(traffic.bytes_sent),
      FormatBytes(traffic.bytes_sent / std::max<uint64_t>(1, traffic.scans_sent)),
      FormatBytes(traffic.bytes_received), traffic.reconnects));
}

}  // namespace terrafix

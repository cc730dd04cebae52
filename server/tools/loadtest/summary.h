#pragma once

#include <absl/status/status.h>

#include <optional>
#include <vector>

#include "terrafix/map.h"
#include "tools/cli/output/grade.h"
#include "tools/drawing/picture.h"
#include "tools/loadtest/vehicles.h"

namespace terrafix {

// The scans of one part of a run.
struct LoadPhase {
  void Add(const ScanOutcome& outcome);

  size_t served() const { return latencies_ms.size(); }
  // Of the served scans. The quick replies to skipped ones would flatter.
  std::optional<double> LatencyMs(double quantile) const;
  std::optional<double> MeanServerMs() const;

  Tally tally;
  size_t skipped = 0;
  size_t unanswered = 0;
  std::vector<double> latencies_ms;
  double server_ms = 0;
};

struct LoadSummary {
  LoadSummary(const LoadPlan& plan, const FleetLog& log);

  size_t wrong_fixes() const {
    return ramp.tally.wrong_fixes + measured.tally.wrong_fixes + lost.tally.wrong_fixes;
  }

  LoadPhase ramp;
  LoadPhase measured;
  LoadPhase lost;
  // The least that any one vehicle got in the measured ticks.
  size_t min_served = SIZE_MAX;
  size_t min_fixes = SIZE_MAX;
  Traffic traffic;  // of the whole run
};

// A table and its totals, or one line of JSON.
absl::Status PrintLoadReport(const LoadPlan& plan, const LoadSummary& summary, bool json);

// The routes on the map, and the latency, the answers and the errors over time.
Picture DrawLoad(const LoadPlan& plan, const FleetLog& log, const LoadSummary& summary,
                 const client::Surface& surface, std::span<const Lap> laps);

}  // namespace terrafix

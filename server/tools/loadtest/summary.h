#pragma once

#include <optional>
#include <vector>

#include "tools/cli/output/grade.h"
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

}  // namespace terrafix

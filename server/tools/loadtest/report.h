#pragma once

#include <absl/status/status.h>

#include "terrafix/map.h"
#include "tools/drawing/picture.h"
#include "tools/loadtest/summary.h"

namespace terrafix {

// A table and its totals, or one line of JSON.
absl::Status PrintLoadReport(const LoadPlan& plan, const LoadSummary& summary, bool json);

// The routes on the map, and the latency, the answers and the errors over time.
Picture DrawLoad(const LoadPlan& plan, const FleetLog& log, const LoadSummary& summary,
                 const client::Surface& surface, std::span<const Lap> laps);

}  // namespace terrafix

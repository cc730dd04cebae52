#include "tools/loadtest/summary.h"

#include <algorithm>

#include "engine/geometry/sampling.h"

namespace terrafix {

void LoadPhase::Add(const ScanOutcome& outcome) {
  tally.Add(outcome.grade);
  if (outcome.fate == ScanOutcome::Fate::kSkipped) ++skipped;
  if (outcome.fate == ScanOutcome::Fate::kUnanswered) ++unanswered;
  if (outcome.fate != ScanOutcome::Fate::kServed) return;
  latencies_ms.push_back(outcome.latency_ms);
  server_ms += outcome.server_ms;
}

std::optional<double> LoadPhase::LatencyMs(double quantile) const {
  if (served() == 0) return std::nullopt;
  return Quantile(latencies_ms, quantile);
}

std::optional<double> LoadPhase::MeanServerMs() const {
  if (served() == 0) return std::nullopt;
  return server_ms / static_cast<double>(served());
}

LoadSummary::LoadSummary(const LoadPlan& plan, const FleetLog& log) {
  for (int vehicle = 0; vehicle < plan.vehicles; ++vehicle) {
    const size_t served_before = measured.served();
    const size_t fixes_before = measured.tally.fixes();
    int64_t tick = plan.JoinTick(vehicle);
    for (const ScanOutcome& outcome : log.vehicles[vehicle].outcomes) {
      (tick++ < plan.first_measured_tick() ? ramp : measured).Add(outcome);
    }
    min_served = std::min(min_served, measured.served() - served_before);
    min_fixes = std::min(min_fixes, measured.tally.fixes() - fixes_before);
    traffic.Add(log.vehicles[vehicle].traffic.sum);
  }
  for (const ScanOutcome& search : log.searches) lost.Add(search);
}

}  // namespace terrafix

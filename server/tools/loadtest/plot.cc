#include <fmt/format.h>

#include <array>
#include <vector>

#include "engine/geometry/sampling.h"
#include "tools/cli/plots/map_view.h"
#include "tools/cli/shell/client_types.h"
#include "tools/drawing/chart.h"
#include "tools/drawing/layout.h"
#include "tools/loadtest/summary.h"

namespace terrafix {
namespace {

constexpr int kLoadChartWidth = 680;
constexpr int kLoadChartHeight = 200;
constexpr int kLoadMapSize = 3 * kLoadChartHeight + 2 * (kPanelGap + kCaptionHeight);
constexpr int64_t kMostTimeSlices = 120;

struct TimeSlice {
  double middle_s = 0;
  double duration_s = 0;
  LoadPhase scans = {};
};

std::vector<TimeSlice> SliceByTime(const LoadPlan& plan, const FleetLog& log) {
  const int64_t width = std::max(plan.Ticks(0.5), plan.end_tick() / kMostTimeSlices);
  std::vector<TimeSlice> slices;
  for (int64_t tick = 0; tick < plan.end_tick(); tick += width) {
    const double duration_s = plan.TimeOf(std::min(width, plan.end_tick() - tick));
    slices.push_back({plan.TimeOf(tick) + duration_s / 2, duration_s});
  }
  for (int vehicle = 0; vehicle < plan.vehicles; ++vehicle) {
    int64_t tick = plan.JoinTick(vehicle);
    for (const ScanOutcome& outcome : log.vehicles[vehicle].outcomes) {
      slices[tick++ / width].scans.Add(outcome);
    }
  }
  return slices;
}

Picture LoadChart(std::span<const Series> series, std::string_view caption) {
  return Captioned(DrawChart(series, "s", kLoadChartWidth, kLoadChartHeight), caption);
}

// The median and the 99th percentile of each slice's values.
template <typename ValuesOf>
Picture QuantileChart(std::span<const TimeSlice> slices, std::string_view caption,
                      ValuesOf values_of) {
  Series median{"median", colors::kBlue};
  Series tail{"99th percentile", colors::kOrange};
  for (const TimeSlice& slice : slices) {
    const std::vector<double>& values = values_of(slice.scans);
    if (values.empty()) continue;
    median.points.emplace_back(slice.middle_s, Quantile(values, 0.5));
    tail.points.emplace_back(slice.middle_s, Quantile(values, 0.99));
  }
  return LoadChart(std::array{median, tail}, caption);
}

Picture RateChart(std::span<const TimeSlice> slices) {
  Series sent{"sent", colors::kFaintInk};
  Series skipped{"skipped", colors::kRed};
  Series fixed{"fixed", colors::kBlue};
  for (const TimeSlice& slice : slices) {
    const auto add = [&](Series& series, size_t count) {
      series.points.emplace_back(slice.middle_s, static_cast<double>(count) / slice.duration_s);
    };
    add(sent, slice.scans.tally.scans);
    add(skipped, slice.scans.skipped);
    add(fixed, slice.scans.tally.fixes());
  }
  return LoadChart(std::array{sent, skipped, fixed}, "Scans a second");
}

Picture DrawRoutes(const client::Surface& surface, std::span<const Lap> laps) {
  MapPicture map = MapView{AreaOf(surface.bounds), HeightGridOf(surface)}.Draw(kLoadMapSize);
  for (const Lap& lap : laps) {
    std::vector<Eigen::Vector2d> path_m;
    for (const LapScan& scan : lap) path_m.emplace_back(scan.truth.translation().head<2>());
    path_m.push_back(path_m.front());
    map.DrawPath(path_m, colors::kBlue);
  }
  return Captioned(map.Finish({{Symbol::kLine, colors::kBlue, "route"}}), "The generated site");
}

}  // namespace

Picture DrawLoad(const LoadPlan& plan, const FleetLog& log, const LoadSummary& summary,
                 const client::Surface& surface, std::span<const Lap> laps) {
  const std::vector<TimeSlice> slices = SliceByTime(plan, log);
  const Picture latency = QuantileChart(slices, "Latency from the scheduled time, in ms",
                                        [](const LoadPhase& scans) { return scans.latencies_ms; });
  const Picture errors = QuantileChart(slices, "Error of the fixes, in metres",
                                       [](const LoadPhase& scans) { return scans.tally.errors_m; });
  return Titled(
      SideBySide(Stacked(Stacked(latency, RateChart(slices)), errors), DrawRoutes(surface, laps)),
      fmt::format("terrafix: {} simulated vehicles at {:g} Hz", plan.vehicles, plan.rate_hz),
      fmt::format("After the ramp of {:g} s: {}", plan.ramp_s(), summary.measured.tally.InWords()));
}

}  // namespace terrafix

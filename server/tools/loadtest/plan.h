#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>

namespace terrafix {

using LoadClock = std::chrono::steady_clock;

inline LoadClock::time_point After(LoadClock::time_point start, double seconds) {
  return start +
         std::chrono::duration_cast<LoadClock::duration>(std::chrono::duration<double>(seconds));
}

inline double MillisecondsSince(LoadClock::time_point start) {
  return std::chrono::duration<double, std::milli>(LoadClock::now() - start).count();
}

// What a load test does, and when. Time runs in ticks, in each of which every vehicle that has
// joined sends one scan. The ramp, in which they join, comes before the measured ticks.
struct LoadPlan {
  // A vehicle's first scans are searches, which take about this long together.
  static constexpr double kJoinS = 0.15;
  // The end of the ramp, for the last vehicle to lock on.
  static constexpr double kSettleS = 1;
  // A reply that has not come this long after the last scan counts as missing.
  static constexpr double kDrainS = 10;

  int64_t Ticks(double duration_s) const {
    return std::max<int64_t>(1, std::llround(duration_s * rate_hz));
  }
  double ramp_s() const { return chosen_ramp_s.value_or(vehicles * kJoinS + kSettleS); }
  int64_t first_measured_tick() const { return std::llround(ramp_s() * rate_hz); }
  int64_t end_tick() const { return first_measured_tick() + Ticks(seconds); }
  int64_t JoinTick(int vehicle) const {
    return std::llround(std::max(0.0, ramp_s() - kSettleS) * rate_hz * vehicle / vehicles);
  }
  // The vehicles' sends are spread evenly over a tick.
  double TimeOf(int64_t tick, int vehicle = 0) const {
    return (static_cast<double>(tick) + static_cast<double>(vehicle) / vehicles) / rate_hz;
  }
  int routes() const { return chosen_routes.value_or(vehicles); }

  int vehicles = 10;
  int lost = 0;
  double rate_hz = 10;
  double seconds = 30;
  std::optional<double> chosen_ramp_s;
  double site_size_m = 300;
  std::optional<int> chosen_routes;
  std::optional<double> stay_s;  // on one route and stream; without it, for the whole test
  uint32_t seed = 1;
};

}  // namespace terrafix

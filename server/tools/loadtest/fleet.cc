#include <future>
#include <vector>

#include "base/status_macros.h"
#include "tools/cli/shell/terminal.h"
#include "tools/loadtest/vehicles.h"

namespace terrafix {
namespace {

// Time for a vehicle to connect, before the first scan is due.
constexpr double kConnectS = 0.01;

template <typename Log>
using Running = std::vector<std::future<absl::StatusOr<Log>>>;

template <typename Log>
Running<Log> Launch(absl::StatusOr<Log> (*drive)(const LoadRun&, int), LoadRun& run, int count) {
  Running<Log> running;
  for (int vehicle = 0; vehicle < count; ++vehicle) {
    running.push_back(std::async(std::launch::async, [drive, &run, vehicle] {
      absl::StatusOr<Log> log = drive(run, vehicle);
      if (!log.ok()) run.failed = true;
      return log;
    }));
  }
  return running;
}

void ShowProgressUntilDone(const LoadRun& run, const Running<VehicleLog>& tracked) {
  const double ramp_s = run.plan.TimeOf(run.plan.first_measured_tick());
  ProgressLine progress;
  while (tracked.front().wait_for(std::chrono::milliseconds(250)) != std::future_status::ready) {
    const double now_s = std::max(0.0, MillisecondsSince(run.start) / 1000);
    if (now_s < ramp_s) {
      progress.Show("vehicles joining", now_s / ramp_s);
    } else {
      progress.Show("measuring", std::min(1.0, (now_s - ramp_s) / run.plan.seconds));
    }
  }
}

}  // namespace

absl::StatusOr<FleetLog> RunFleet(const LoadPlan& plan, const LoadTarget& target,
                                  const Course& course, std::span<const Lap> laps) {
  LoadRun run{plan, target, course, laps, After(LoadClock::now(), kConnectS * plan.vehicles)};
  Running<VehicleLog> tracked = Launch(RunTrackedVehicle, run, plan.vehicles);
  Running<std::vector<ScanOutcome>> lost = Launch(RunLostVehicle, run, plan.lost);
  ShowProgressUntilDone(run, tracked);

  FleetLog log;
  for (auto& vehicle : tracked) {
    TERRAFIX_ASSIGN_OR_RETURN(log.vehicles.emplace_back(), vehicle.get());
  }
  for (auto& vehicle : lost) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<ScanOutcome> searches, vehicle.get());
    log.searches.insert(log.searches.end(), searches.begin(), searches.end());
  }
  return log;
}

}  // namespace terrafix

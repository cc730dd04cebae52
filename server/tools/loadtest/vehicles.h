#pragma once

#include <absl/status/statusor.h>

#include <atomic>
#include <span>
#include <vector>

#include "tools/cli/output/grade.h"
#include "tools/loadtest/course.h"
#include "tools/loadtest/target.h"

namespace terrafix {

// What the vehicles of one run share.
struct LoadRun {
  const LoadPlan& plan;
  const LoadTarget& target;
  const Course& course;
  std::span<const Lap> laps;
  LoadClock::time_point start;
  std::atomic<bool> failed = false;  // stops every vehicle
};

// What became of one scan.
struct ScanOutcome {
  enum class Fate : uint8_t { kUnanswered, kSkipped, kServed };

  Fate fate = Fate::kUnanswered;
  Grade grade = {};
  double latency_ms = 0;  // from the time at which the scan was due to be sent
  double server_ms = 0;
};

// The sum of the counters of several streams.
struct Traffic {
  void Add(const client::TrackCounters& more) {
    sum.scans_sent += more.scans_sent;
    sum.scans_dropped += more.scans_dropped;
    sum.bytes_sent += more.bytes_sent;
    sum.bytes_received += more.bytes_received;
    sum.reconnects += more.reconnects;
  }

  client::TrackCounters sum;
};

struct VehicleLog {
  std::vector<ScanOutcome> outcomes;  // one for each tick from that of joining
  Traffic traffic;
};

// Sends on schedule, whether or not replies have come, and returns once they all have.
absl::StatusOr<VehicleLog> RunTrackedVehicle(const LoadRun& run, int vehicle);

// Asks for one search of the whole map after another, during the measured ticks.
absl::StatusOr<std::vector<ScanOutcome>> RunLostVehicle(const LoadRun& run, int vehicle);

struct FleetLog {
  std::vector<VehicleLog> vehicles;
  std::vector<ScanOutcome> searches;  // of all the lost vehicles
};

// Runs every vehicle on a thread of its own.
absl::StatusOr<FleetLog> RunFleet(const LoadPlan& plan, const LoadTarget& target,
                                  const Course& course, std::span<const Lap> laps);

}  // namespace terrafix

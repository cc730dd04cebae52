#pragma once

#include <absl/status/status.h>
#include <grpcpp/support/status.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <stop_token>
#include <vector>

#include "base/lane.h"
#include "geodata/store/store.h"
#include "station/access/slots.h"
#include "station/history/coverage.h"
#include "station/history/roster.h"
#include "station/recording/recorder.h"
#include "station/sessions/fleet.h"
#include "station/sessions/live_feed.h"
#include "station/sessions/options.h"
#include "station/sessions/stream_watch.h"
#include "station/telemetry/metrics.h"

namespace terrafix {

inline absl::Status StoppingError() { return absl::UnavailableError("the server is stopping"); }

// What all calls of one server share. It outlives them.
struct Station {
  Station(const ServerOptions& options, std::unique_ptr<MapStore> opened_store,
          std::optional<Secrets> secrets, std::unique_ptr<Recorder> opened_recorder);
  ~Station();

  // Counts and logs the end of a call, and gives the status to send.
  grpc::Status Conclude(const char* method, const absl::Status& status);

  // Lets go of maps that nobody has asked for lately, off this thread.
  void CloseIdleMaps();

  // Brings the store's roll of vehicles and the maps' coverage up to date when that is due, off
  // this thread. For one thread.
  void SaveHistory();

  // Runs what is queued, and joins every thread.
  void Drain();

  const ServerLimits limits;
  const std::unique_ptr<MapStore> store;
  const std::unique_ptr<Recorder> recorder;  // null unless it records
  // Goes up when this server changes a map, so that its vehicles notice at once.
  std::atomic<uint64_t> map_changes = 0;
  Slots uploads{"uploads", limits.uploads};
  Slots registrations{"registrations", limits.registrations};
  Slots traverses{"traverses", limits.traverses};
  // The other half of the descriptors is for files and pages.
  ConnectionTable connections{limits.connections, limits.idle, RaiseOpenFileLimit() / 2};
  std::stop_source stop;
  Gate gate;
  Fleet fleet;
  Roster roster;
  FleetCoverage coverage;
  Metrics metrics;
  LiveFeed live_feed;

  Lane tracking_lane;  // a millisecond a job
  Lane nearby_lane;    // a vehicle's search around a pose or a prior: under a second
  Lane search_lane;    // any other search: up to minutes
  Lane traverse_lane;  // one stop of a traverse, or its solution: up to minutes
  Lane surface_lane;   // a grid of heights, for which a planner may be waiting
  Lane prefetch_lane;  // tiles that vehicles will need soon
  Lane ingest_lane;    // up to hours
  Lane history_lane;   // reading records for an operator: up to seconds
  Lane saving_lane;    // the roll of vehicles, and the coverage
  Lane store_lane;     // short waits for the disk, which gRPC's own threads must be spared

  StreamWatch stream_watch;  // last, since its thread may be the one that frees a stream

 private:
  std::vector<Metrics::Reading> Read();

  Clock::time_point roll_synced_;
  Clock::time_point coverage_saved_ = Clock::now();
};

}  // namespace terrafix

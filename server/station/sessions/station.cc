#include "station/sessions/station.h"

#include <algorithm>
#include <string>
#include <thread>
#include <utility>

#include "station/telemetry/log.h"
#include "station/telemetry/text.h"

namespace terrafix {
namespace {

// An ingest may take a gigabyte of memory, so they run one after another.
constexpr size_t kIngestThreads = 1;
// Enough that a look-up gets past uploads which are waiting for the disk.
constexpr size_t kStoreThreads = 4;
constexpr size_t kWaitingStoreCalls = 256;
// A vehicle would have driven past a tile that waited behind more.
constexpr size_t kWaitingPrefetches = 64;
// One operator's long export leaves room for another's live view.
constexpr size_t kHistoryThreads = 3;
constexpr double kRollSyncPeriodS = 1;
constexpr double kCoverageSavePeriodS = 8;
// A client that locates scan after scan finds its map still open.
constexpr std::chrono::seconds kIdleMapTime{5};

size_t WorkerCount(const ServerOptions& options) {
  return options.workers > 0 ? options.workers : std::max(1U, std::thread::hardware_concurrency());
}

// Even on one core, a long search must leave a thread for the others.
size_t SearchThreadCount(const ServerOptions& options) {
  return std::max<size_t>(2, WorkerCount(options));
}

// A vehicle has one turn in a queue, and after a reconnect its old stream may have another.
size_t VehicleTurns(const ServerLimits& limits) { return 2 * limits.vehicles; }

LogLevel LevelOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInternal:
    case absl::StatusCode::kDataLoss:
    case absl::StatusCode::kUnknown:
      return LogLevel::kError;
    case absl::StatusCode::kOk:
    case absl::StatusCode::kCancelled:
      return LogLevel::kDebug;
    default:
      return LogLevel::kInfo;
  }
}

}  // namespace

Station::Station(const ServerOptions& options, std::unique_ptr<MapStore> opened_store,
                 std::optional<Secrets> secrets, std::unique_ptr<Recorder> opened_recorder)
    : limits(options.limits),
      store(std::move(opened_store)),
      recorder(std::move(opened_recorder)),
      gate(std::move(secrets), limits.of_vehicle, limits.of_operator),
      fleet(limits.vehicles),
      roster(limits.vehicles, RollFolder(store->root())),
      coverage(*store),
      metrics([this] { return Read(); }),
      live_feed(*store, limits.live_layer_bytes),
      tracking_lane(
          {.name = "tracking", .threads = WorkerCount(options), .capacity = VehicleTurns(limits)}),
      nearby_lane({.name = "nearby",
                   .threads = SearchThreadCount(options),
                   .capacity = VehicleTurns(limits)}),
      search_lane({.name = "search",
                   .threads = SearchThreadCount(options),
                   .capacity = VehicleTurns(limits) + limits.waiting_searches,
                   .background = true}),
      traverse_lane({.name = "traverse",
                     .threads = SearchThreadCount(options),
                     .capacity = limits.traverses,
                     .background = true}),
      surface_lane({.name = "surface",
                    .threads = SearchThreadCount(options),
                    .capacity = limits.waiting_searches,
                    .background = true}),
      prefetch_lane({.name = "prefetch", .capacity = kWaitingPrefetches, .background = true}),
      ingest_lane({.name = "ingest",
                   .threads = kIngestThreads,
                   .capacity = limits.uploads,
                   .background = true}),
      history_lane({.name = "history",
                    .threads = kHistoryThreads,
                    .capacity = limits.waiting_searches,
                    .background = true}),
      saving_lane({.name = "saving"}),
      store_lane({.name = "store",
                  .threads = kStoreThreads,
                  .capacity = limits.vehicles + kWaitingStoreCalls}) {}

Station::~Station() { Drain(); }

grpc::Status Station::Conclude(const char* method, const absl::Status& status) {
  const std::string detail = WireText(std::string(status.message()));
  metrics.CountCall(method, status.code());
  Log(LevelOf(status.code()), "call ended",
      {{"method", method}, {"code", absl::StatusCodeToString(status.code())}, {"detail", detail}});
  // Abseil and gRPC number their codes alike.
  return {static_cast<grpc::StatusCode>(status.code()), detail};
}

void Station::CloseIdleMaps() {
  // If the lane is busy, the next pulse does it.
  prefetch_lane.Submit([this] { store->CloseIdle(kIdleMapTime); }, /*max_ahead=*/1).IgnoreError();
}

void Station::SaveHistory() {
  if (SecondsSince(roll_synced_) < kRollSyncPeriodS) return;
  const bool is_coverage_due = SecondsSince(coverage_saved_) >= kCoverageSavePeriodS;
  const absl::Status queued = saving_lane.Submit([this, is_coverage_due] {
    roster.Sync();
    if (is_coverage_due) coverage.SaveAll();
  });
  if (!queued.ok()) return;  // the next pulse does it
  roll_synced_ = Clock::now();
  if (is_coverage_due) coverage_saved_ = roll_synced_;
}

void Station::Drain() {
  for (Lane* lane : {&tracking_lane, &nearby_lane, &search_lane, &traverse_lane, &surface_lane,
                     &prefetch_lane, &ingest_lane, &history_lane, &saving_lane, &store_lane}) {
    lane->Stop();
  }
  live_feed.Stop();
  if (recorder) recorder->Stop();
  roster.Sync();
  coverage.SaveAll();
}

std::vector<Metrics::Reading> Station::Read() {
  const TileCache::Stats cache = store->cache_stats();
  std::vector<Metrics::Reading> readings;
  const auto add = [&](const char* name, const char* help, uint64_t value) {
    readings.push_back({name, help, static_cast<double>(value)});
  };
  add("terrafix_vehicles", "Vehicles connected.", fleet.size());
  add("terrafix_uploads", "Uploads being received or ingested.", uploads.taken());
  add("terrafix_connections", "Connections open on the gRPC port.", connections.size());
  add("terrafix_connections_cut_total", "Connections cut before they showed a token.",
      connections.strangers_cut());
  add("terrafix_cache_hits_total", "Tiles found in the cache.", cache.hits);
  add("terrafix_cache_misses_total", "Tiles read from the store.", cache.misses);
  add("terrafix_cache_evictions_total", "Tiles dropped from the cache.", cache.evictions);
  add("terrafix_cache_bytes", "Size of the tiles in the cache.", cache.bytes);
  add("terrafix_cache_budget_bytes", "The cache's budget.", cache.budget_bytes);
  add("terrafix_live_scans_fused_total", "Scans fused into a live layer.", live_feed.fused());
  add("terrafix_live_scans_dropped_total", "Fixed scans that a live layer had no time or room for.",
      live_feed.dropped());
  if (recorder) {
    add("terrafix_record_bytes", "Size of the records that are kept.", recorder->used_bytes());
    add("terrafix_record_losses_total", "Times that a record could not be written whole.",
        recorder->losses());
  }
  for (const Lane* lane : std::initializer_list<const Lane*>{
           &tracking_lane, &nearby_lane, &search_lane, &traverse_lane, &surface_lane,
           &prefetch_lane, &ingest_lane, &history_lane, &store_lane, &live_feed.lane()}) {
    add("terrafix_queue_depth", "Jobs waiting for a thread.", lane->waiting());
    readings.back().label = {"lane", lane->name()};
  }
  for (const auto& [vehicle, seconds] : roster.SecondsWithoutFix()) {
    readings.push_back({"terrafix_vehicle_seconds_since_fix",
                        "Time since each vehicle's last fix.",
                        seconds,
                        {"vehicle", vehicle}});
  }
  if (const std::optional<uint64_t> bytes = store->FreeBytes())
    add("terrafix_store_free_bytes", "Room left on the store's disk.", *bytes);
  return readings;
}

}  // namespace terrafix

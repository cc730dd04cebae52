#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "base/lane.h"
#include "methods/fusion/live_layer.h"
#include "station/telemetry/metrics.h"
#include "terrafix/v1/types.pb.h"

namespace terrafix {

// Fuses vehicles' scans into their maps' live layers, on a thread that gives way to tracking.
// Thread-safe.
class LiveFeed {
 public:
  LiveFeed(MapStore& store, size_t budget_bytes);

  // Never waits. It takes only a fix, and drops the scan if it has fallen behind.
  void Offer(std::shared_ptr<const Map> map, size_t layer, v1::Scan scan, const v1::Answer& answer);

  // Saves the layers if that is due. Call it several times a second, from one thread.
  void Pulse();

  // Fuses what is waiting, saves, and joins the thread.
  void Stop();

  const Lane& lane() const { return lane_; }
  uint64_t fused() const { return fused_; }
  uint64_t dropped() const { return dropped_; }

 private:
  // On the lane's thread.
  absl::Status Fuse(const std::shared_ptr<const Map>& map, size_t layer, const v1::Scan& scan,
                    const v1::Answer& answer);
  void SaveAll();

  MapStore& store_;
  const size_t budget_bytes_;
  // One for the life of the server, so that a visit adds to the files of the last in that hour.
  const uint64_t writer_;
  // By map and cell.
  std::map<std::pair<std::string, double>, std::unique_ptr<LiveLayer>> layers_;
  bool has_logged_error_ = false;
  Clock::time_point saved_ = Clock::now();
  std::atomic<bool> is_save_waiting_ = false;
  std::atomic<uint64_t> fused_ = 0;
  std::atomic<uint64_t> dropped_ = 0;
  Lane lane_;
};

}  // namespace terrafix

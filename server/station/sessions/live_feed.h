#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "base/cancellation.h"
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

  // A drive has ended, so the scans offered so far are saved as soon as they are fused.
  void NoteEndOfDrive();
  // Waits for that. Drives that go on cause no wait, so a reader cannot force a save.
  absl::Status AwaitEndedDrives(const IsCancelled& is_cancelled);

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

  bool IsEndedDriveReadyToSave();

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
  // These count the scans that the lane has accepted, which it works on in order.
  std::mutex progress_mutex_;
  std::condition_variable has_saved_;
  uint64_t queued_scans_ = 0;
  std::atomic<uint64_t> worked_scans_ = 0;
  uint64_t saved_scans_ = 0;  // whether or not the disk took them
  uint64_t scans_at_last_end_ = 0;
  Lane lane_;
};

}  // namespace terrafix

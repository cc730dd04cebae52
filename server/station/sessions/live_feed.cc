#include "station/sessions/live_feed.h"

#include <ctime>
#include <random>
#include <utility>

#include "base/guarded.h"
#include "base/status_macros.h"
#include "station/conversions/checks.h"
#include "station/conversions/conversions.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

constexpr double kSavePeriodS = 2;
// A block that no vehicle has been near for this long leaves memory.
constexpr uint32_t kIdleBlockS = 10;
// Under a second of work.
constexpr size_t kWaitingLiveScans = 128;

uint32_t UnixSeconds() { return static_cast<uint32_t>(std::time(nullptr)); }

uint64_t NewWriter() {
  std::random_device random;
  return std::uniform_int_distribution<uint64_t>()(random);
}

Eigen::Vector3d VectorOf(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

absl::StatusOr<PosedScan> PosedScanOf(const Map& map, size_t layer, const v1::Scan& scan,
                                      const v1::Answer& fix) {
  PosedScan posed{.scale = {fix.scale_x(), fix.scale_y()},
                  .body_radius_m = map.georeference().body_radius_m(),
                  .seen_s = UnixSeconds()};
  TERRAFIX_ASSIGN_OR_RETURN(posed.sensors, SensorsFromProto(scan));
  TERRAFIX_ASSIGN_OR_RETURN(Pose pose, FromProto(fix.pose(), "pose", kMaxCoordinateM));
  pose.translation().z() -= map.info().frames.height_origin_m;
  posed.velocity << VectorOf(fix.velocity().linear()), VectorOf(fix.velocity().angular());
  const MapAccuracy& accuracy = map.layer(layer).record().accuracy;
  PlaceAtFix({pose, Matrix6d(fix.covariance().data())}, accuracy.sigma_xy_m, accuracy.sigma_z_m,
             posed);
  return posed;
}

}  // namespace

LiveFeed::LiveFeed(MapStore& store, size_t budget_bytes)
    : store_(store),
      budget_bytes_(budget_bytes),
      writer_(NewWriter()),
      lane_({.name = "fusion", .capacity = kWaitingLiveScans + 1, .background = true}) {}

void LiveFeed::Offer(std::shared_ptr<const Map> map, size_t layer, v1::Scan scan,
                     const v1::Answer& answer) {
  if (answer.status() != v1::STATUS_FIX) return;
  auto job = [this, map = std::move(map), layer, scan = std::move(scan), answer] {
    ++(Guarded([&] { return Fuse(map, layer, scan, answer); }).ok() ? fused_ : dropped_);
    ++worked_scans_;
  };
  const std::lock_guard lock(progress_mutex_);
  if (lane_.Submit(std::move(job), kWaitingLiveScans).ok()) {
    ++queued_scans_;
  } else {
    ++dropped_;
  }
}

void LiveFeed::NoteEndOfDrive() {
  const std::lock_guard lock(progress_mutex_);
  scans_at_last_end_ = queued_scans_;
}

absl::Status LiveFeed::AwaitEndedDrives(const IsCancelled& is_cancelled) {
  constexpr std::chrono::milliseconds kCancelPollPeriod{50};
  std::unique_lock lock(progress_mutex_);
  const auto is_saved = [this, wanted = scans_at_last_end_] { return saved_scans_ >= wanted; };
  while (!has_saved_.wait_for(lock, kCancelPollPeriod, is_saved)) {
    lock.unlock();
    if (is_cancelled()) return absl::CancelledError();
    lock.lock();
  }
  return absl::OkStatus();
}

bool LiveFeed::IsEndedDriveReadyToSave() {
  const std::lock_guard lock(progress_mutex_);
  return saved_scans_ < scans_at_last_end_ && worked_scans_ >= scans_at_last_end_;
}

absl::Status LiveFeed::Fuse(const std::shared_ptr<const Map>& map, size_t layer,
                            const v1::Scan& scan, const v1::Answer& answer) {
  size_t bytes = 0;
  for (const auto& [key, live] : layers_) bytes += live->bytes();
  if (bytes > budget_bytes_) return absl::ResourceExhaustedError("the live layers are full");
  TERRAFIX_ASSIGN_OR_RETURN(const PosedScan posed, PosedScanOf(*map, layer, scan, answer));

  const std::string& name = map->info().name;
  const std::pair key(name, LiveFolder(store_, *map, layer).cell());
  if (const auto found = layers_.find(key); found != layers_.end()) {
    if (&found->second->map() == map.get()) return found->second->Add(posed);
    // Of two versions, only the newest feeds the layer.
    TERRAFIX_ASSIGN_OR_RETURN(const auto newest, store_.Find(name));
    if (newest != map) return absl::AbortedError("the map has been replaced");
    found->second->Save(0).IgnoreError();
  }
  return layers_.insert_or_assign(key, std::make_unique<LiveLayer>(store_, map, layer, writer_))
      .first->second->Add(posed);
}

void LiveFeed::SaveAll() {
  bool has_error = false;
  for (auto layer = layers_.begin(); layer != layers_.end();) {
    const absl::Status saved = layer->second->Save(UnixSeconds() - kIdleBlockS);
    if (!saved.ok() && !absl::IsNotFound(saved) && !std::exchange(has_error, true) &&
        !has_logged_error_) {
      Log(LogLevel::kError, "live layer not saved",
          {{"map", layer->first.first}, {"detail", std::string(saved.message())}});
    }
    const bool is_over = absl::IsNotFound(saved) || layer->second->is_idle();
    layer = is_over ? layers_.erase(layer) : std::next(layer);
  }
  has_logged_error_ = has_error;
}

// The period counts from the end of a save, so that a slow disk leaves time for fusing.
void LiveFeed::Pulse() {
  if (is_save_waiting_) {
    saved_ = Clock::now();
    return;
  }
  if (SecondsSince(saved_) < kSavePeriodS && !IsEndedDriveReadyToSave()) return;
  saved_ = Clock::now();
  is_save_waiting_ = true;
  const auto save = [this] {
    Guarded([this] {
      SaveAll();
      return absl::OkStatus();
    }).IgnoreError();
    const std::lock_guard lock(progress_mutex_);
    saved_scans_ = worked_scans_;
    has_saved_.notify_all();
    is_save_waiting_ = false;
  };
  if (!lane_.SubmitFirst(save).ok()) is_save_waiting_ = false;
}

void LiveFeed::Stop() {
  lane_.Stop();
  SaveAll();
  layers_.clear();
}

}  // namespace terrafix

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "base/mailbox.h"
#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/stream.h"
#include "station/sessions/imu_backlog.h"
#include "station/sessions/tracked_vehicle.h"
#include "station/telemetry/log.h"

namespace terrafix {
namespace {

struct WaitingScan {
  v1::TrackRequest::Update update;
  Clock::time_point received;
  ImuBacklog skipped_imu = {};  // of the scans that this one replaced
};

class TrackStream final : public Stream<v1::TrackRequest, v1::TrackResponse>,
                          public Mailbox<WaitingScan>::Owner,
                          public Fleet::Member {
 public:
  explicit TrackStream(Station& station)
      : Stream(station, {"Track", Role::kVehicle}), mailbox_(station.tracking_lane) {}

 private:
  absl::Status OnMessage(v1::TrackRequest request) override {
    if (!vehicle_ && request.has_start()) {
      TERRAFIX_RETURN_IF_ERROR(pass().CheckMayDrive(request.start().vehicle()));
      return Queue(station().store_lane, [this, start = request.start()] { return Start(start); });
    }
    if (!vehicle_ || !request.has_update()) {
      return absl::InvalidArgumentError("a Track stream takes one start, and then only updates");
    }
    ++unfinished_;
    mailbox_.Put({std::move(*request.mutable_update()), Clock::now()}, Self());
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Start(const v1::TrackRequest::Start& start) {
    TERRAFIX_ASSIGN_OR_RETURN(vehicle_, TrackedVehicle::Open(station(), start));
    TERRAFIX_RETURN_IF_ERROR(JoinFleet(start));
    feeds_live_layer_ = start.feed_live_layer();
    map_version_ = vehicle_->map().info().version;
    advised_version_ = vehicle_->map().info().version;
    advice_ = vehicle_->Advice();

    v1::TrackResponse response;
    *response.mutable_started()->mutable_scan_advice() = ToProto(advice_);
    Send(std::move(response));
    wants_heartbeats_ = start.heartbeats();
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status JoinFleet(const v1::TrackRequest::Start& start) {
    // Without the lock a stream could close just before it joins, and then never leave.
    const std::lock_guard lock(membership_mutex_);
    if (ended()) return absl::CancelledError();
    TERRAFIX_RETURN_IF_ERROR(station().fleet.Join(start.vehicle(), Self()));
    name_ = start.vehicle();
    station().roster.Join(name_, start.map());
    Log(LogLevel::kInfo, "vehicle connected", {{"vehicle", name_}, {"map", start.map()}});
    return absl::OkStatus();
  }

  void OnClosed() override {
    const std::lock_guard lock(membership_mutex_);
    if (name_.empty()) return;
    station().fleet.Leave(name_, *this);
    station().roster.Leave(name_);
    Log(LogLevel::kInfo, "vehicle disconnected", {{"vehicle", name_}});
  }

  void OnReplaced() override {
    End(absl::AbortedError("a newer stream has taken this vehicle's name"));
  }

  void OnPulse() override {
    if (!wants_heartbeats_ || has_replied_.exchange(false) || has_unsent_replies()) return;
    v1::TrackResponse response;
    response.mutable_heartbeat();
    Send(std::move(response));
  }

  void OnNoMoreMessages() override {
    if (!vehicle_) return End(absl::InvalidArgumentError("the stream closed before its start"));
    FinishOne();
  }

  Turn ChooseTurn(const WaitingScan& scan) override {
    if (const absl::Status found = vehicle_->FollowMap(); !found.ok()) End(found);
    map_version_ = vehicle_->map().info().version;
    if (ended()) return {&station().tracking_lane};
    return vehicle_->TurnFor(scan.update,
                             has_skipped_.exchange(false) ? Pace::kHurried : Pace::kEasy);
  }

  void Work(WaitingScan scan) override {
    if (ended()) return;
    station().metrics.ObserveStage(Stage::kQueue, SecondsSince(scan.received));
    vehicle_->AddSkippedImu(scan.skipped_imu);
    absl::StatusOr<v1::Answer> answer = vehicle_->Update(scan.update, [this] { return ended(); });
    if (!answer.ok()) return End(answer.status());
    v1::TrackResponse::Result result;
    station().roster.Record(name_, *answer);
    if (feeds_live_layer_) {
      station().live_feed.Offer(vehicle_->shared_map(), vehicle_->layer_index(),
                                std::move(*scan.update.mutable_scan()), *answer);
    }
    *result.mutable_answer() = *std::move(answer);
    const bool is_new_version = std::exchange(advised_version_, map_version_) != map_version_;
    const ScanAdvice advised = std::exchange(advice_, vehicle_->Advice());
    if (is_new_version || advised != advice_) *result.mutable_scan_advice() = ToProto(advice_);
    Reply(scan, std::move(result));
  }

  void CarryOver(WaitingScan& replaced, WaitingScan& newer) override {
    ImuBacklog imu = std::move(replaced.skipped_imu);
    if (const auto spans = ImuFromProto(replaced.update); spans.ok()) imu.Append(*spans);
    imu.Append(newer.skipped_imu);
    newer.skipped_imu = std::move(imu);
  }

  void Skip(WaitingScan scan) override {
    has_skipped_ = true;
    v1::TrackResponse::Result result;
    v1::Answer& answer = *result.mutable_answer();
    answer.set_status(v1::STATUS_NO_FIX);
    answer.set_reason(v1::REASON_SKIPPED);
    answer.set_explanation("a newer scan arrived while this one was waiting");
    answer.set_stamp(scan.update.scan().stamp());
    answer.set_map_version(map_version_);
    Reply(scan, std::move(result));
  }

  void Fail(const absl::Status& error) override { End(error); }

  void Reply(const WaitingScan& scan, v1::TrackResponse::Result result) {
    station().metrics.CountAnswer(result.answer());
    result.set_sequence(scan.update.sequence());
    result.set_held_ms(1000 * SecondsSince(scan.received));
    v1::TrackResponse response;
    *response.mutable_result() = std::move(result);
    has_replied_ = true;
    Send(std::move(response));
    FinishOne();
  }

  void FinishOne() {
    if (--unfinished_ == 0) End(absl::OkStatus());
  }

  std::shared_ptr<TrackStream> Self() {
    return std::static_pointer_cast<TrackStream>(shared_from_this());
  }

  // Set before the first update is read. From then on, only the mailbox's turns use the vehicle.
  std::unique_ptr<TrackedVehicle> vehicle_;
  uint64_t advised_version_ = 0;
  ScanAdvice advice_;
  bool feeds_live_layer_ = false;
  Mailbox<WaitingScan> mailbox_;
  std::atomic<bool> wants_heartbeats_ = false;
  std::atomic<bool> has_replied_ = false;  // since the last pulse
  std::atomic<bool> has_skipped_ = false;  // since the last turn
  std::atomic<uint64_t> map_version_ = 0;
  // Scans without a reply, plus one while the client may send more.
  std::atomic<int> unfinished_ = 1;
  std::mutex membership_mutex_;
  std::string name_;  // empty until it joins the fleet
};

}  // namespace

grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* OpenTrackStream(
    Station& station, const grpc::CallbackServerContext& context) {
  return std::make_shared<TrackStream>(station)->Open(context);
}

}  // namespace terrafix

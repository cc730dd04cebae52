#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "base/mailbox.h"
#include "base/status_macros.h"
#include "station/conversions/conversions.h"
#include "station/rpc/services.h"
#include "station/rpc/stream.h"
#include "station/sessions/backlog.h"
#include "station/sessions/imu_backlog.h"
#include "station/sessions/stream_log.h"
#include "station/sessions/tracked_vehicle.h"
#include "wire/fitting.h"

namespace terrafix {
namespace {

struct WaitingScan {
  const v1::TrackRequest::Update& update() const { return request->update(); }

  uint32_t number;  // among the stream's requests
  SharedRequest request;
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
  absl::Status OnMessage(v1::TrackRequest message) override {
    auto request = std::make_shared<const v1::TrackRequest>(std::move(message));
    const uint32_t number = requests_++;
    if (!log_ && request->has_start()) {
      TERRAFIX_RETURN_IF_ERROR(pass().CheckMayDrive(request->start().vehicle()));
      return Queue(station().store_lane, [this, request] { return Start(request); });
    }
    if (log_) log_->NoteRequest(number, request);
    if (log_ && request->has_end()) {
      has_ended_run_ = true;
      EndLiveFeed();
      End(absl::OkStatus());
      return absl::OkStatus();
    }
    if (!log_ || !request->has_update()) {
      return absl::InvalidArgumentError("a Track stream takes one start, and then only updates");
    }
    ++unfinished_;
    mailbox_.Put({number, std::move(request), Clock::now()}, Self());
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status Start(const SharedRequest& request) {
    const v1::TrackRequest::Start& start = request->start();
    TERRAFIX_ASSIGN_OR_RETURN(vehicle_, TrackedVehicle::Open(station(), start));
    TERRAFIX_RETURN_IF_ERROR(JoinFleet(start));
    feeds_live_layer_ = start.feed_live_layer();
    map_version_ = vehicle_->map().info().version;
    advised_version_ = vehicle_->map().info().version;
    advice_ = vehicle_->Advice();

    v1::TrackResponse response;
    *response.mutable_started()->mutable_scan_advice() = ToProto(advice_);
    response.mutable_started()->set_takes_end(true);
    response.mutable_started()->set_newest_packing(wire::kNewestPacking);
    log_->NoteRequest(0, request);
    log_->NoteResponse(0, response);
    Send(std::move(response));
    wants_heartbeats_ = start.heartbeats();
    has_started_ = true;
    ReadNext();
    return absl::OkStatus();
  }

  absl::Status JoinFleet(const v1::TrackRequest::Start& start) {
    // Without the lock a stream could close just before it joins, and then never leave.
    const std::lock_guard lock(membership_mutex_);
    if (ended()) return absl::CancelledError();
    map_name_ = start.map();
    TERRAFIX_RETURN_IF_ERROR(station().fleet.Join(start.vehicle(), Self()));
    log_ = std::make_unique<StreamLog>(station(), start, vehicle_->map());
    return absl::OkStatus();
  }

  // It must come before the client hears of the end, and asks for the layer.
  void EndLiveFeed() {
    if (feeds_live_layer_) station().live_feed.NoteEndOfDrive();
  }

  void OnClosed() override {
    const std::lock_guard lock(membership_mutex_);
    if (!log_) return;
    EndLiveFeed();
    station().fleet.Leave(log_->vehicle(), *this);
    log_->NoteEnd(has_ended_run_ ? absl::OkStatus() : outcome());
  }

  const std::string& map_name() const override { return map_name_; }

  void OnHint(const v1::Hint& hint) override {
    const std::lock_guard lock(hint_mutex_);
    hint_ = {hint, Clock::now()};
  }

  void PassOnHint() {
    const std::lock_guard lock(hint_mutex_);
    if (hint_) vehicle_->SetHint(std::move(hint_->first), hint_->second);
    hint_.reset();
  }

  // A parked vehicle is in nobody's way while there is room for another.
  bool MayRest() const override {
    const bool awaits_answer = unfinished_ > 1;
    return awaits_answer || (has_started_ && station().fleet.size() < station().limits.vehicles);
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
    PassOnHint();
    return vehicle_->TurnFor(scan.update(),
                             PaceFor({.has_skipped = has_skipped_.exchange(false),
                                      .waited_s = SecondsSince(scan.received),
                                      .scans_behind = station().tracking_lane.waiting()}));
  }

  void Work(WaitingScan scan) override {
    if (ended()) return;
    station().metrics.ObserveStage(Stage::kQueue, SecondsSince(scan.received));
    const v1::RecordedTurn turn = vehicle_->TakeTurn(scan.skipped_imu);
    log_->NoteTurn(scan.number, turn);
    absl::StatusOr<v1::Answer> answer =
        vehicle_->Update(scan.update(), turn, [this] { return ended(); });
    if (!answer.ok()) return End(answer.status());
    v1::TrackResponse::Result result;
    if (feeds_live_layer_) {
      station().live_feed.Offer(vehicle_->shared_map(), vehicle_->layer_index(),
                                scan.update().scan(), *answer);
    }
    *result.mutable_answer() = *std::move(answer);
    const bool is_new_version = std::exchange(advised_version_, map_version_) != map_version_;
    const ScanAdvice advised = std::exchange(advice_, vehicle_->Advice());
    if (is_new_version || advised != advice_) *result.mutable_scan_advice() = ToProto(advice_);
    v1::TrackResponse response = ResponseTo(scan, std::move(result));
    log_->NoteAnswer(scan.number, scan.request, turn, vehicle_->map(), response);
    Reply(std::move(response));
  }

  void CarryOver(WaitingScan& replaced, WaitingScan& newer) override {
    ImuBacklog imu = std::move(replaced.skipped_imu);
    if (const auto spans = ImuFromProto(replaced.update().imu()); spans.ok()) imu.Append(*spans);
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
    answer.set_stamp(scan.update().scan().stamp());
    answer.set_map_version(map_version_);
    v1::TrackResponse response = ResponseTo(scan, std::move(result));
    log_->NoteResponse(scan.number, response);
    Reply(std::move(response));
  }

  void Fail(const absl::Status& error) override { End(error); }

  static v1::TrackResponse ResponseTo(const WaitingScan& scan, v1::TrackResponse::Result result) {
    result.set_sequence(scan.update().sequence());
    result.set_held_ms(1000 * SecondsSince(scan.received));
    v1::TrackResponse response;
    *response.mutable_result() = std::move(result);
    return response;
  }

  void Reply(v1::TrackResponse response) {
    station().metrics.CountAnswer(response.result().answer());
    has_replied_ = true;
    Send(std::move(response));
    FinishOne();
  }

  void FinishOne() {
    if (--unfinished_ > 0) return;
    EndLiveFeed();
    End(absl::OkStatus());
  }

  std::shared_ptr<TrackStream> Self() {
    return std::static_pointer_cast<TrackStream>(shared_from_this());
  }

  // Set before the first update is read. From then on, only the mailbox's turns use the vehicle.
  std::unique_ptr<TrackedVehicle> vehicle_;
  uint64_t advised_version_ = 0;
  ScanAdvice advice_;
  Mailbox<WaitingScan> mailbox_;
  std::atomic<bool> has_started_ = false;
  std::atomic<bool> feeds_live_layer_ = false;
  std::atomic<bool> wants_heartbeats_ = false;
  std::atomic<bool> has_replied_ = false;  // since the last pulse
  std::atomic<bool> has_skipped_ = false;  // since the last turn
  std::atomic<uint64_t> map_version_ = 0;
  // Scans without a reply, plus one while the client may send more.
  std::atomic<int> unfinished_ = 1;
  std::mutex membership_mutex_;
  std::string map_name_;
  std::unique_ptr<StreamLog> log_;  // null until it joins the fleet
  uint32_t requests_ = 0;
  std::atomic<bool> has_ended_run_ = false;
  std::mutex hint_mutex_;
  std::optional<std::pair<v1::Hint, Clock::time_point>> hint_;  // and when it was given
};

}  // namespace

grpc::ServerBidiReactor<v1::TrackRequest, v1::TrackResponse>* OpenTrackStream(
    Station& station, grpc::CallbackServerContext& context) {
  return std::make_shared<TrackStream>(station)->Open(context);
}

}  // namespace terrafix

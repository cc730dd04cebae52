#include "track_session.h"

#include <algorithm>
#include <exception>
#include <limits>
#include <random>
#include <utility>

#include "from_proto.h"
#include "scan_fitting.h"
#include "silence.h"
#include "terrafix/text.h"
#include "to_proto.h"

namespace terrafix::client {
namespace {

using std::chrono::milliseconds;

// The first start may wait for the server to open the map.
constexpr milliseconds kFirstStartTimeout{20'000};
constexpr milliseconds kRestartTimeout{3000};
constexpr milliseconds kFirstPause{100};
constexpr milliseconds kLongestPause{1000};
// How long the server may take to hear that the run is over.
constexpr milliseconds kEndTimeout{500};
// Minutes of driving. Past it, the oldest replies go.
constexpr size_t kMaxUnreadReplies = 4096;

double SecondsFrom(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Keeps a fleet that lost its server from coming back all at once.
milliseconds Jittered(milliseconds pause) {
  std::random_device random;
  return milliseconds(std::uniform_int_distribution(pause.count() / 2, pause.count())(random));
}

bool MayPass(Code code) {
  return code == Code::kUnavailable || code == Code::kResourceExhausted ||
         code == Code::kDeadlineExceeded || code == Code::kCancelled || code == Code::kInternal ||
         code == Code::kUnknown;
}

// With GNSS, the receiver's error would choose among look-alikes.
bool IsPlacedByMap(const Answer& answer) { return answer.pose && !answer.uses_gnss; }

std::optional<StreamServer> FallbackOf(const TrackOptions& options, const std::string& map) {
  if (!options.fallback) return std::nullopt;
  const auto& [address, credentials, name] = *options.fallback;
  return StreamServer{
      std::make_shared<Connection>(OpenChannel(address, credentials), address, credentials),
      Printable(name.empty() ? map : name)};
}

}  // namespace

TrackStream::Session::Session(std::shared_ptr<Connection> connection, const std::string& map,
                              const std::string& vehicle, TrackOptions options)
    : options_(std::move(options)),
      primary_{std::move(connection), Printable(map)},
      fallback_(FallbackOf(options_, map)),
      budget_(options_.max_scan_bytes, options_.max_in_flight),
      last_with_pose_(options_.resume) {
  start_.set_vehicle(Printable(vehicle));
  start_.set_heartbeats(true);
  if (options_.temporal_method == TemporalMethod::kIcp)
    start_.set_temporal_method(v1::TEMPORAL_METHOD_ICP);
  start_.set_search_method(ToProto(options_.search_method));
  start_.set_feed_live_layer(options_.feed_live_layer);
  if (fallback_)
    standby_.emplace(primary_, *fallback_, options_.link_timeout, [this] { LeaveFallback(); });
  thread_ = std::thread([this] { Run(); });
}

TrackStream::Session::~Session() {
  Cancel();
  thread_.join();
}

Result<> TrackStream::Session::AwaitStart() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return starts_ > 0 || end_; });
  return starts_ > 0 ? Result<>() : *end_;
}

TrackStream::Session::Allowance TrackStream::Session::NextAllowance() const {
  const std::scoped_lock lock(mutex_);
  return {advice_, options_.max_points, LimitsWithin(UpdateBytes())};
}

wire::PackingLimits TrackStream::Session::FastLinkLimits() const {
  const std::scoped_lock lock(mutex_);
  return LimitsWithin(options_.max_scan_bytes);
}

Result<> TrackStream::Session::AddImu(const wire::ImuSample& sample) {
  const std::scoped_lock lock(mutex_);
  if (end_) return *end_;
  imu_.Add(sample);
  return {};
}

Result<uint64_t> TrackStream::Session::Send(v1::TrackRequest request,
                                            const std::optional<Odometry>& odometry) {
  const std::scoped_lock lock(mutex_);
  if (end_) return *end_;
  request.mutable_update()->set_sequence(sequence_ + 1);
  const size_t bytes = request.ByteSizeLong();
  if (bytes > options_.max_scan_bytes) {
    return Error{Code::kInvalidArgument, "the scan takes " + std::to_string(bytes) +
                                             " bytes, but the limit is " +
                                             std::to_string(options_.max_scan_bytes)};
  }
  if (held_) Drop(held_->pending, "a newer scan came before the link could take this one");
  held_ = {{++sequence_, request.update().scan().stamp(), odometry, bytes}, std::move(request)};
  SendHeld();
  return sequence_;
}

Result<Reply> TrackStream::Session::Receive() {
  std::unique_lock lock(mutex_);
  const auto has_reply = [this] { return !options_.on_reply && !replies_.empty(); };
  changed_.wait(lock, [&] { return has_reply() || end_; });
  if (!has_reply()) return *end_;
  return TakeReply();
}

std::optional<Reply> TrackStream::Session::Poll() {
  const std::scoped_lock lock(mutex_);
  if (options_.on_reply || replies_.empty()) return std::nullopt;
  return TakeReply();
}

TrackCounters TrackStream::Session::counters() const {
  const std::scoped_lock lock(mutex_);
  TrackCounters counters = counters_;
  counters.scan_bytes_allowed = budget_.scan_bytes();
  if (standby_) counters.standby_fault = standby_->fault();
  return counters;
}

void TrackStream::Session::Cancel() {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(cancelled_, true)) return;
  if (call_ != nullptr) {
    // A program that is failing has not ended its run, and the operator should see that.
    owes_end_ = counters_.connected && server_takes_end_ && std::uncaught_exceptions() == 0;
    call_->CancelAt(Clock::now() + (owes_end_ ? kEndTimeout : milliseconds()));
    SendHeld();
  }
  changed_.notify_all();
}

void TrackStream::Session::Run() {
  const Error error = KeepConnected();
  if (standby_) standby_->Stop();
  std::unique_lock lock(mutex_);
  end_ = cancelled_ ? Error{Code::kCancelled, "the stream was cancelled"} : error;
  if (held_) Drop(held_->pending, "the stream ended before this scan was sent");
  Deliver(lock);
}

// Tries the primary server, and whenever that fails, the fallback.
Error TrackStream::Session::KeepConnected() {
  for (milliseconds pause = kFirstPause;; pause = std::min(2 * pause, kLongestPause)) {
    const uint64_t starts = starts_;
    const Clock::time_point began = Clock::now();
    Error error = CallOnce(Responder::kPrimary);
    while (bypass_) error = CallOnce(Responder::kPrimary);
    if (!ShouldReconnect(error) || (starts_ == 0 && has_tried_both_)) return error;
    if (standby_ && standby_->fallback_fits()) {
      const bool had_returned = counters_.handovers > 0;
      standby_->NotePrimaryLost(
          error, had_returned ? SecondsFrom(began) : std::numeric_limits<double>::infinity());
      CallOnce(Responder::kFallback);
    }
    has_tried_both_ = true;
    if (starts_ > starts) pause = kFirstPause;
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, Jittered(pause), [this] { return cancelled_ || is_returning_; });
    if (cancelled_) return error;
  }
}

const StreamServer& TrackStream::Session::ServerOf(Responder server) const {
  return server == Responder::kFallback && fallback_ ? *fallback_ : primary_;
}

Error TrackStream::Session::CallOnce(Responder server) {
  std::shared_ptr<grpc::Channel> proven = std::exchange(bypass_, nullptr);
  if (!proven && standby_ && server == Responder::kPrimary) proven = standby_->TakeProven();
  TrackCall call(proven ? proven : ServerOf(server).connection->ChannelForStream());
  Error error = Converse(call, server);

  std::unique_lock lock(mutex_);
  call_ = nullptr;
  may_write_ = false;
  call.Cancel();
  NoteConnected(false);
  const std::string why = is_returning_ ? "the stream went back to its server"
                          : bypass_     ? "the link was lost at a silent replica"
                                        : "the link was lost";
  for (const auto& [sequence, scan] : std::exchange(in_flight_, {}))
    Drop(scan, (why + " before the answer came").c_str());
  bytes_in_flight_ = 0;
  Deliver(lock);
  return error;
}

void TrackStream::Session::LeaveFallback() {
  const std::scoped_lock lock(mutex_);
  if (call_ == nullptr || !counters_.on_fallback) return;
  is_returning_ = true;
  call_->Cancel();
}

// How long a start may take. While it waits for one server, the other is idle.
milliseconds TrackStream::Session::PatienceFor(Responder server) const {
  if (is_returning_) return {};
  const bool is_last_resort = server == Responder::kFallback || !fallback_ || has_tried_both_;
  return is_last_resort && starts_ == 0 ? kFirstStartTimeout : kRestartTimeout;
}

void TrackStream::Session::NoteConnected(bool is_connected) {
  counters_.connected = is_connected;
  counters_.on_fallback = is_connected && called_ == Responder::kFallback;
  if (standby_) standby_->NoteUse(counters_.on_fallback);
}

Error TrackStream::Session::Converse(TrackCall& call, Responder server) {
  const Connection& connection = *ServerOf(server).connection;
  std::unique_lock lock(mutex_);
  Silence silence(std::max(PatienceFor(server), options_.link_timeout), /*may_probe=*/false);
  // A channel of the user's has no second connection to give.
  const bool may_probe =
      options_.reconnect && server == Responder::kPrimary && !connection.address.empty();
  call_ = &call;
  called_ = server;
  is_returning_ = false;
  if (cancelled_) call.Cancel();
  lock.unlock();
  while (true) {
    const TrackCall::Event event = call.Next(silence.next_step());
    if (event == TrackCall::Event::kSilence && silence.TakeProbe()) {
      call.SendProbe(connection.ChannelForStream(), primary_.map);
      continue;
    }
    lock.lock();
    switch (event) {
      case TrackCall::Event::kOpened:
        SendStart();
        break;
      case TrackCall::Event::kWritten:
        may_write_ = true;
        break;
      case TrackCall::Event::kMessage:
        OnMessage(call.message());
        silence = Silence(options_.link_timeout, may_probe);
        break;
      case TrackCall::Event::kEnded:
        return connection.ErrorFrom(call.status());
      case TrackCall::Event::kProbeAnswered:
        silence.NoteProbeAnswered(call.probe_time());
        break;
      case TrackCall::Event::kSilence:
        bypass_ = call.bypass();
        may_have_stray_start_ |= !counters_.connected;
        return connection.ErrorFrom({grpc::StatusCode::UNAVAILABLE, "the link has gone silent"});
    }
    SendHeld();
    Deliver(lock);
  }
}

bool TrackStream::Session::ShouldReconnect(const Error& error) {
  const std::scoped_lock lock(mutex_);
  if (cancelled_ || !options_.reconnect || (starts_ == 0 && !fallback_)) return false;
  // A server that refuses the vehicle does not take the fallback from it.
  if (last_server_ == Responder::kFallback) return true;
  // Two vehicles with one name must not take it from each other for ever.
  if (error.code == Code::kAborted) return std::exchange(may_have_stray_start_, false);
  return MayPass(error.code);
}

void TrackStream::Session::Deliver(std::unique_lock<std::mutex>& lock) {
  while (options_.on_reply && !replies_.empty()) {
    Reply reply = TakeReply();
    lock.unlock();
    options_.on_reply(std::move(reply));
    lock.lock();
  }
  const bool has_news = !replies_.empty() || end_;
  lock.unlock();
  if (has_news) changed_.notify_all();
}

size_t TrackStream::Session::UpdateBytes() const {
  // A search needs the whole scan, however long that takes to send.
  return is_lost_ ? options_.max_scan_bytes : budget_.scan_bytes();
}

size_t TrackStream::Session::ImuSpansDue() const {
  return std::min(imu_.span_count(), wire::ImuSpansWithin(UpdateBytes()));
}

wire::PackingLimits TrackStream::Session::LimitsWithin(size_t update_bytes) const {
  return {update_bytes - ImuSpansDue() * wire::kImuSpanBytes, advice_.spacing_m, newest_packing_};
}

void TrackStream::Session::SendStart() {
  v1::TrackRequest request;
  *request.mutable_start() = start_;
  request.mutable_start()->set_map(ServerOf(called_).map);
  if (standby_ && last_server_ == Responder::kFallback && !standby_->fallback_fits())
    last_with_pose_.reset();  // it is in another frame
  if (last_with_pose_ && IsPlacedByMap(last_with_pose_->answer)) {
    *request.mutable_start()->mutable_resume() = ResumePointOf(*last_with_pose_);
  }
  counters_.bytes_sent += request.ByteSizeLong();
  start_sent_ = Clock::now();
  call_->Write(request);
}

void TrackStream::Session::SendHeld() {
  if (may_write_ && std::exchange(owes_end_, false)) {
    v1::TrackRequest request;
    request.mutable_end();
    may_write_ = false;
    call_->Write(request);
  }
  if (cancelled_ || !held_ || !may_write_ || !counters_.connected) return;
  Pending& scan = held_->pending;
  if (in_flight_.size() >= options_.max_in_flight) return;
  // The scan may have been packed for another server than the one that has the stream now.
  if (NeedsNewerReader(held_->request, newest_packing_)) {
    Repack(LimitsWithin(UpdateBytes()), held_->request);
    scan.bytes = held_->request.ByteSizeLong();
  }
  const size_t room_bytes = options_.max_scan_bytes - std::min(scan.bytes, options_.max_scan_bytes);
  const size_t spans = std::min(ImuSpansDue(), room_bytes / wire::kImuSpanBytes);
  const size_t most_bytes = scan.bytes + spans * wire::kImuSpanBytes;
  if (options_.adapt_to_link && !budget_.Admits(most_bytes, bytes_in_flight_)) return;
  if (spans > 0) {
    v1::TrackRequest::Update& update = *held_->request.mutable_update();
    for (const wire::ImuSpan& span : imu_.Take(spans)) *update.add_imu() = ToProto(span);
    counters_.imu_spans_sent += update.imu_size();
    scan.bytes = held_->request.ByteSizeLong();
  }
  scan.bytes_ahead = bytes_in_flight_ += scan.bytes;
  scan.sent = Clock::now();
  in_flight_[scan.sequence] = scan;
  ++counters_.scans_sent;
  counters_.bytes_sent += scan.bytes;
  may_write_ = false;
  call_->Write(held_->request);
  held_.reset();
}

void TrackStream::Session::OnMessage(const v1::TrackResponse& message) {
  counters_.bytes_received += message.ByteSizeLong();
  if (message.has_result()) OnResult(message.result());
  if (!message.has_started()) return;
  advice_ = FromProto(message.started().scan_advice());
  server_takes_end_ = message.started().takes_end();
  newest_packing_ = std::max(message.started().newest_packing(), 1U);
  if (std::exchange(last_server_, called_) != called_) {
    ++counters_.handovers;
    budget_ = LinkBudget(options_.max_scan_bytes, options_.max_in_flight);
  }
  budget_.OnConnected(SecondsFrom(start_sent_));
  NoteConnected(true);
  counters_.reconnects = starts_++;
  changed_.notify_all();
}

void TrackStream::Session::OnResult(const v1::TrackResponse::Result& result) {
  const auto answered = in_flight_.extract(result.sequence());
  if (!answered) return;
  const Pending& scan = answered.mapped();
  bytes_in_flight_ -= scan.bytes;
  if (options_.adapt_to_link) {
    budget_.OnReply(scan.bytes_ahead, SecondsFrom(scan.sent) - result.held_ms() / 1000);
  }
  if (result.has_scan_advice()) advice_ = FromProto(result.scan_advice());

  Reply reply{scan.sequence, FromProto(result.answer()), scan.odometry, called_};
  if (IsPlacedByMap(reply.answer)) last_with_pose_ = reply;
  if (reply.answer.reason != Reason::kSkipped) is_lost_ = !IsPlacedByMap(reply.answer);
  Queue(std::move(reply));
}

void TrackStream::Session::Drop(const Pending& scan, const char* why) {
  Reply reply{scan.sequence, {}, scan.odometry, Responder::kClient};
  reply.answer.reason = Reason::kSkipped;
  reply.answer.explanation = why;
  reply.answer.stamp_s = scan.stamp_s;
  ++counters_.scans_dropped;
  Queue(std::move(reply));
  changed_.notify_all();
}

Reply TrackStream::Session::TakeReply() {
  Reply reply = std::move(replies_.front());
  replies_.pop_front();
  return reply;
}

void TrackStream::Session::Queue(Reply reply) {
  if (replies_.size() == kMaxUnreadReplies) replies_.pop_front();
  replies_.push_back(std::move(reply));
}

}  // namespace terrafix::client

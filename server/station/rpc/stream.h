#pragma once

#include <absl/strings/str_cat.h>
#include <grpcpp/support/server_callback.h>

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <utility>

#include "base/guarded.h"
#include "station/access/patience.h"
#include "station/rpc/admission.h"
#include "station/sessions/station.h"

namespace terrafix {

// A two-way stream that any thread may write to or end. It keeps gRPC's rules for them: one read
// and one write at a time, and nothing after the finish. It lives until gRPC and every job that
// holds it are done with it. It ends by itself if its caller is revoked, or keeps it waiting.
template <typename Request, typename Response>
class Stream : public grpc::ServerBidiReactor<Request, Response>,
               public StreamWatch::Watched,
               public std::enable_shared_from_this<Stream<Request, Response>> {
 public:
  // Starts reading if the caller may call, and returns what the handler gives to gRPC.
  Stream* Open(grpc::CallbackServerContext& context) {
    context_ = &context;
    self_ = this->shared_from_this();
    on_stop_.emplace(station_.stop.get_token(), [this] { End(StoppingError()); });
    absl::StatusOr<Gate::Pass> pass = Admit(station_.gate, method_, context);
    if (pass.ok()) {
      pass_ = *std::move(pass);
      socket_ = VouchForConnection(station_.connections, pass_, context);
      patience_.NoteLinkBytes(socket_.BytesReceived());
      station_.stream_watch.Add(this->weak_from_this());
      ReadNext();
    } else {
      End(pass.status());
    }
    return this;
  }

 protected:
  Stream(Station& station, const Method& method)
      : station_(station), method_(method), patience_(station.limits.idle) {}

  // Runs on gRPC's thread. An error ends the stream. The next message comes after ReadNext().
  virtual absl::Status OnMessage(Request request) = 0;
  // The client has closed its side, or the stream is broken: gRPC does not say which.
  virtual void OnNoMoreMessages() = 0;
  // gRPC is done with the stream, though jobs may not be.
  virtual void OnClosed() {}
  // Whether the caller may, for now, send nothing for as long as it likes.
  virtual bool MayRest() const { return false; }

  void ReadNext() {
    const std::lock_guard lock(mutex_);
    wants_read_ = true;
    awaits_message_ = true;
    Advance();
  }

  void Send(Response response) {
    const std::lock_guard lock(mutex_);
    if (ended_) return;
    outbox_.push_back(std::move(response));
    Advance();
  }

  // Finishes after what has been sent so far. The first status wins.
  void End(const absl::Status& status) {
    const std::lock_guard lock(mutex_);
    if (ended_.exchange(true)) return;
    outcome_ = status;
    unsent_status_ = station_.Conclude(method_.name, status);
    Advance();
  }

  // Runs a step on a lane, unless the stream has ended by then. An error ends the stream.
  absl::Status Queue(Lane& lane, std::function<absl::Status()> step) {
    return lane.Submit([this, self = this->shared_from_this(), step = std::move(step)] {
      if (ended()) return;
      if (const absl::Status status = Guarded(step); !status.ok()) End(status);
    });
  }

  Station& station() const { return station_; }
  const Gate::Pass& pass() const { return pass_; }
  bool ended() const { return ended_; }
  // For OnClosed. A broken link looks like a client that has closed its side, until it cancels.
  absl::Status outcome() const {
    const std::lock_guard lock(mutex_);
    return outcome_.ok() && is_cancelled_ ? CallerLeftError() : outcome_;
  }
  bool has_unsent_replies() const {
    const std::lock_guard lock(mutex_);
    return !outbox_.empty();
  }

 private:
  // A client that leaves this many replies unread is not read from until it catches up.
  static constexpr size_t kMaxUnsentReplies = 64;

  // Starts whatever may start now. Needs the lock.
  void Advance() {
    if (wants_read_ && !ended_ && outbox_.size() < kMaxUnsentReplies) {
      wants_read_ = false;
      this->StartRead(&request_);
    }
    if (writing_) return;
    if (!outbox_.empty()) {
      writing_ = true;
      this->StartWrite(&outbox_.front());
    } else if (unsent_status_) {
      this->Finish(*std::exchange(unsent_status_, std::nullopt));
    }
  }

  void OnReadDone(bool ok) final {
    const size_t bytes = ok ? request_.ByteSizeLong() : 0;
    {
      const std::lock_guard lock(mutex_);
      awaits_message_ = false;
      patience_.NoteLinkBytes(socket_.BytesReceived());
      patience_.NoteMessage(bytes);
    }
    if (ended()) return;
    if (!ok) return OnNoMoreMessages();
    absl::Status status = pass_.Spend(bytes);
    if (status.ok()) status = Guarded([this] { return OnMessage(std::move(request_)); });
    if (!status.ok()) End(status);
  }

  void OnWriteDone(bool ok) final {
    if (!ok) OnCancel();
    const std::lock_guard lock(mutex_);
    writing_ = false;
    unread_s_ = 0;
    outbox_.pop_front();
    if (!ok) outbox_.clear();
    Advance();
  }

  static absl::Status CallerLeftError() { return absl::CancelledError("the caller left"); }

  void OnCancel() final {
    is_cancelled_ = true;
    End(CallerLeftError());
  }

  void OnWatch() final {
    if (is_given_up_) {
      // Its status is stuck behind replies that the caller does not read.
      const std::lock_guard lock(context_mutex_);
      if (context_ != nullptr) context_->TryCancel();
      return;
    }
    absl::Status status = pass_.CheckToken();
    if (status.ok()) status = CheckPace();
    is_given_up_ = !status.ok();
    if (is_given_up_) End(status);
  }

  // Counts one period of the watch against the caller, unless it is the server's turn.
  absl::Status CheckPace() {
    const IdleLimits& limits = station_.limits.idle;
    const bool may_rest = MayRest();
    const std::lock_guard lock(mutex_);
    if (ended_ || (writing_ && awaits_message_)) unread_s_ += StreamWatch::kPeriodS;
    if (unread_s_ > limits.idle_s) {
      return absl::DeadlineExceededError(
          absl::StrCat("the caller has taken no reply for ", limits.idle_s, " s"));
    }
    if (ended_ || !awaits_message_ || may_rest) return absl::OkStatus();
    patience_.NoteLinkBytes(socket_.BytesReceived());
    patience_.NoteWait(StreamWatch::kPeriodS);
    if (!patience_.has_run_out()) return absl::OkStatus();
    return absl::DeadlineExceededError(absl::StrCat("the call is idle: it has fallen ",
                                                    limits.idle_s, " s behind a pace of ",
                                                    limits.least_bytes_per_s, " bytes a second"));
  }

  void OnDone() final {
    {
      const std::lock_guard lock(context_mutex_);
      context_ = nullptr;
    }
    on_stop_.reset();
    OnClosed();
    self_.reset();
  }

  Station& station_;
  const Method method_;
  Gate::Pass pass_;
  LentSocket socket_;
  std::shared_ptr<Stream> self_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
  Request request_;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> is_cancelled_ = false;
  bool is_given_up_ = false;  // by the watch, which alone uses this

  std::mutex context_mutex_;
  grpc::CallbackServerContext* context_ = nullptr;  // null once gRPC has freed it

  mutable std::mutex mutex_;
  std::deque<Response> outbox_;
  absl::Status outcome_;
  std::optional<grpc::Status> unsent_status_;
  bool wants_read_ = false;
  bool writing_ = false;
  bool awaits_message_ = false;
  Patience patience_;
  double unread_s_ = 0;  // since the caller last took a reply
};

}  // namespace terrafix

#pragma once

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
#include "station/rpc/admission.h"
#include "station/sessions/station.h"

namespace terrafix {

// A two-way stream that any thread may write to or end. It keeps gRPC's rules for them: one read
// and one write at a time, and nothing after the finish. It lives until gRPC and every job that
// holds it are done with it.
template <typename Request, typename Response>
class Stream : public grpc::ServerBidiReactor<Request, Response>,
               public std::enable_shared_from_this<Stream<Request, Response>> {
 public:
  // Starts reading if the caller may call, and returns what the handler gives to gRPC.
  Stream* Open(const grpc::CallbackServerContext& context) {
    self_ = this->shared_from_this();
    on_stop_.emplace(station_.stop.get_token(), [this] { End(StoppingError()); });
    absl::StatusOr<Gate::Pass> pass = Admit(station_.gate, method_, context);
    if (pass.ok()) {
      pass_ = *std::move(pass);
      ReadNext();
    } else {
      End(pass.status());
    }
    return this;
  }

 protected:
  Stream(Station& station, const Method& method) : station_(station), method_(method) {}

  // Runs on gRPC's thread. An error ends the stream. The next message comes after ReadNext().
  virtual absl::Status OnMessage(Request request) = 0;
  // The client has closed its side, or the stream is broken: gRPC does not say which.
  virtual void OnNoMoreMessages() = 0;
  // gRPC is done with the stream, though jobs may not be.
  virtual void OnClosed() {}

  void ReadNext() {
    const std::lock_guard lock(mutex_);
    wants_read_ = true;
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
    if (ended()) return;
    if (!ok) return OnNoMoreMessages();
    absl::Status status = pass_.Spend(request_.ByteSizeLong());
    if (status.ok()) status = Guarded([this] { return OnMessage(std::move(request_)); });
    if (!status.ok()) End(status);
  }

  void OnWriteDone(bool ok) final {
    if (!ok) OnCancel();
    const std::lock_guard lock(mutex_);
    writing_ = false;
    outbox_.pop_front();
    if (!ok) outbox_.clear();
    Advance();
  }

  static absl::Status CallerLeftError() { return absl::CancelledError("the caller left"); }

  void OnCancel() final {
    is_cancelled_ = true;
    End(CallerLeftError());
  }

  void OnDone() final {
    on_stop_.reset();
    OnClosed();
    self_.reset();
  }

  Station& station_;
  const Method method_;
  Gate::Pass pass_;
  std::shared_ptr<Stream> self_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
  Request request_;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> is_cancelled_ = false;

  mutable std::mutex mutex_;
  std::deque<Response> outbox_;
  absl::Status outcome_;
  std::optional<grpc::Status> unsent_status_;
  bool wants_read_ = false;
  bool writing_ = false;
};

}  // namespace terrafix

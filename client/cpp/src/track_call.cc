#include "track_call.h"

#include <grpc/support/time.h>

#include <algorithm>
#include <utility>

namespace terrafix::client {
namespace {

// Not by the wall clock, which a vehicle may set at any time.
gpr_timespec MonotonicDeadline(std::chrono::steady_clock::time_point deadline) {
  const std::chrono::nanoseconds left = deadline - std::chrono::steady_clock::now();
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_nanos(left.count(), GPR_TIMESPAN));
}

}  // namespace

TrackCall::TrackCall(const std::shared_ptr<grpc::Channel>& channel)
    : stub_(channel), stream_(stub_.PrepareAsyncTrack(&context_, &queue_)) {
  stream_->StartCall(&opened_);
}

TrackCall::~TrackCall() {
  Cancel();
  overdue_.Cancel();
  CancelProbes();
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);) {
  }
}

void TrackCall::Write(const v1::TrackRequest& request) { stream_->Write(request, &written_); }

void TrackCall::CancelAt(std::chrono::steady_clock::time_point deadline) {
  overdue_.Set(&queue_, MonotonicDeadline(deadline), &overdue_);
}

void TrackCall::SendProbe(std::shared_ptr<grpc::Channel> channel, const std::string& map) {
  Probe& probe = probes_.emplace_back();
  probe.channel = std::move(channel);
  v1::GetMapRequest request;
  request.set_name(map);
  probe.call = v1::MapService::Stub(probe.channel).AsyncGetMap(&probe.context, request, &queue_);
  probe.call->Finish(&probe.response, &probe.status, &probe);
}

void TrackCall::CancelProbes() {
  bypass_.reset();
  for (Probe& probe : probes_) {
    if (std::exchange(probe.is_wanted, false)) probe.context.TryCancel();
  }
}

TrackCall::Event TrackCall::Next(std::chrono::steady_clock::time_point deadline) {
  if (std::exchange(wants_read_, false)) stream_->Read(&message_, &read_);
  void* tag = nullptr;
  bool ok = false;
  while (queue_.AsyncNext(&tag, &ok, MonotonicDeadline(deadline)) ==
         grpc::CompletionQueue::GOT_EVENT) {
    if (tag == &overdue_) {
      Cancel();
      continue;
    }
    const auto probe = std::ranges::find_if(probes_, [&](const Probe& p) { return &p == tag; });
    if (probe != probes_.end()) {
      const bool is_answered = probe->is_wanted && probe->status.ok();
      if (is_answered) {
        bypass_ = probe->channel;
        probe_time_ = std::chrono::steady_clock::now() - probe->sent;
      }
      probes_.erase(probe);
      if (is_answered) return Event::kProbeAnswered;
      continue;
    }
    const Event event = *static_cast<Event*>(tag);
    if (event == Event::kMessage) CancelProbes();
    if (ok || event == Event::kEnded) {
      wants_read_ = event == Event::kOpened || event == Event::kMessage;
      return event;
    }
    // After a failed write there may still be messages, and then the read fails too.
    if (event != Event::kWritten) stream_->Finish(&status_, &ended_);
  }
  return Event::kSilence;
}

}  // namespace terrafix::client

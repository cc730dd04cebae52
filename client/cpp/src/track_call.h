#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/completion_queue.h>

#include <chrono>
#include <cstdint>
#include <list>
#include <memory>
#include <string>

#include "terrafix/v1/localization.grpc.pb.h"
#include "terrafix/v1/maps.grpc.pb.h"

namespace terrafix::client {

// One Track call, whose writes never wait. Write and Cancel may come from other threads.
class TrackCall {
 public:
  enum class Event : uint8_t { kOpened, kWritten, kMessage, kEnded, kSilence, kProbeAnswered };

  explicit TrackCall(const std::shared_ptr<grpc::Channel>& channel);
  ~TrackCall();

  // Only after kOpened or kWritten, and once for each.
  void Write(const v1::TrackRequest& request);
  void Cancel() { context_.TryCancel(); }
  // At most once. It takes effect while Next waits.
  void CancelAt(std::chrono::steady_clock::time_point deadline);

  // Asks for the map over another channel. The call's next message cancels that.
  void SendProbe(std::shared_ptr<grpc::Channel> channel, const std::string& map);

  // Gives kSilence if nothing has happened by the deadline.
  Event Next(std::chrono::steady_clock::time_point deadline);

  // After kMessage, until the next call of Next.
  const v1::TrackResponse& message() const { return message_; }
  // After kEnded.
  const grpc::Status& status() const { return status_; }
  // From kProbeAnswered until the next message: that probe's channel, and how long it took.
  const std::shared_ptr<grpc::Channel>& bypass() const { return bypass_; }
  std::chrono::steady_clock::duration probe_time() const { return probe_time_; }

 private:
  struct Probe {
    std::shared_ptr<grpc::Channel> channel;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncResponseReader<v1::GetMapResponse>> call;
    v1::GetMapResponse response;
    grpc::Status status;
    std::chrono::steady_clock::time_point sent = std::chrono::steady_clock::now();
    bool is_wanted = true;
  };

  void CancelProbes();

  v1::LocalizationService::Stub stub_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  grpc::Alarm overdue_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::TrackRequest, v1::TrackResponse>> stream_;
  v1::TrackResponse message_;
  grpc::Status status_;
  bool wants_read_ = false;
  std::list<Probe> probes_;  // each is the tag of its own call
  std::shared_ptr<grpc::Channel> bypass_;
  std::chrono::steady_clock::duration probe_time_ = {};

  // Their addresses are the tags of the operations.
  Event opened_ = Event::kOpened;
  Event written_ = Event::kWritten;
  Event read_ = Event::kMessage;
  Event ended_ = Event::kEnded;
};

}  // namespace terrafix::client

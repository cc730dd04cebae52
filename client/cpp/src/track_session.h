#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "connection.h"
#include "link_budget.h"
#include "standby.h"
#include "terrafix/track.h"
#include "track_call.h"
#include "wire/fitting.h"
#include "wire/imu_summary.h"

namespace terrafix::client {

// A vehicle's stream across any number of calls. Its thread reads, watches the link and reconnects.
class TrackStream::Session {
 public:
  struct Allowance {
    ScanAdvice advice;
    size_t points = 0;
    wire::PackingLimits limits;
  };

  Session(std::shared_ptr<Connection> connection, const std::string& map,
          const std::string& vehicle, TrackOptions options);
  ~Session();

  // Waits until a server has accepted or refused the first call.
  Result<> AwaitStart();

  // What the link and the IMU leave for the next scan.
  Allowance NextAllowance() const;
  // What the IMU alone leaves.
  wire::PackingLimits FastLinkLimits() const;
  Result<> AddImu(const wire::ImuSample& sample);
  Result<uint64_t> Send(v1::TrackRequest request, const std::optional<Odometry>& odometry);
  Result<Reply> Receive();
  std::optional<Reply> Poll();
  TrackCounters counters() const;
  void Cancel();

 private:
  using Clock = std::chrono::steady_clock;

  // A scan whose reply is due.
  struct Pending {
    uint64_t sequence = 0;
    double stamp_s = 0;
    std::optional<Odometry> odometry;
    size_t bytes = 0;
    size_t bytes_ahead = 0;  // in flight once it was sent
    Clock::time_point sent = {};
  };
  struct HeldScan {
    Pending pending;
    v1::TrackRequest request;
  };

  // On the stream's thread.
  void Run();
  Error KeepConnected();
  Error CallOnce(Responder server);
  Error Converse(TrackCall& call, Responder server);
  bool ShouldReconnect(const Error& error);
  // Hands the replies over, and lets go of the lock.
  void Deliver(std::unique_lock<std::mutex>& lock);

  // On the standby's thread.
  void LeaveFallback();

  const StreamServer& ServerOf(Responder server) const;

  // These need the lock.
  std::chrono::milliseconds PatienceFor(Responder server) const;
  void NoteConnected(bool is_connected);
  size_t UpdateBytes() const;
  size_t ImuSpansDue() const;
  wire::PackingLimits LimitsWithin(size_t update_bytes) const;
  void SendStart();
  void SendHeld();
  void OnMessage(const v1::TrackResponse& message);
  void OnResult(const v1::TrackResponse::Result& result);
  void Drop(const Pending& scan, const char* why);
  void Queue(Reply reply);
  Reply TakeReply();

  const TrackOptions options_;
  const StreamServer primary_;
  const std::optional<StreamServer> fallback_;
  v1::TrackRequest::Start start_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  TrackCall* call_ = nullptr;
  Responder called_ = Responder::kPrimary;
  Responder last_server_ = Responder::kPrimary;  // that accepted a call
  bool is_returning_ = false;                    // from the fallback, since the link is steady
  bool has_tried_both_ = false;
  // Reaches the primary server, past a replica that has fallen silent. For the next call.
  std::shared_ptr<grpc::Channel> bypass_;
  bool may_write_ = false;
  Clock::time_point start_sent_;
  uint64_t starts_ = 0;  // calls that a server has accepted
  // A call that was given up may yet reach the server, and take the name from its successor.
  bool may_have_stray_start_ = false;
  bool cancelled_ = false;
  bool server_takes_end_ = false;
  bool owes_end_ = false;  // the message that the run is over
  std::optional<Error> end_;

  ScanAdvice advice_;
  uint32_t newest_packing_ = 1;  // that the last server reads
  LinkBudget budget_;
  uint64_t sequence_ = 0;
  std::optional<HeldScan> held_;
  // It joins a scan only as that leaves, so a held scan that is dropped takes none of it along.
  wire::ImuSummarizer imu_;
  std::map<uint64_t, Pending> in_flight_;
  size_t bytes_in_flight_ = 0;
  std::deque<Reply> replies_;
  std::optional<Reply> last_with_pose_;
  bool is_lost_ = true;
  TrackCounters counters_;

  std::optional<Standby> standby_;
  std::thread thread_;
};

}  // namespace terrafix::client

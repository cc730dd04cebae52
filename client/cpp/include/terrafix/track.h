#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "terrafix/answer.h"
#include "terrafix/credentials.h"
#include "terrafix/map.h"
#include "terrafix/motion.h"
#include "terrafix/result.h"
#include "terrafix/scan.h"

namespace terrafix::client {

// The range of TrackOptions::max_scan_bytes, and its default.
inline constexpr size_t kMinTrackScanBytes = 1000;
inline constexpr size_t kMaxTrackScanBytes = 40'000;
inline constexpr size_t kDefaultTrackScanBytes = 8000;

// How the server registers a scan to those before it.
enum class TemporalMethod : uint8_t { kDefault, kIcp };

// Who answered a scan: the client's own server, the fallback, or the client, which dropped it.
enum class Responder : uint8_t { kPrimary, kFallback, kClient };

// A second server, normally on the vehicle, with a copy of the map from `terrafix map pull`.
struct FallbackServer {
  std::string address;
  std::optional<Credentials> credentials = {};
  std::string map = {};  // if the copy has another name
};

struct Reply {
  uint64_t sequence = 0;
  Answer answer;
  std::optional<Odometry> odometry = {};  // as sent with the scan
  Responder answered_by = Responder::kPrimary;
};

struct TrackOptions {
  // The most that one scan takes, with all that is sent beside it.
  size_t max_scan_bytes = kDefaultTrackScanBytes;
  size_t max_points = 3000;
  // Scans that may be sent and not yet answered.
  size_t max_in_flight = 4;
  // Sends smaller scans less often while the link is slow.
  bool adapt_to_link = true;
  // The server speaks at least twice a second, so a link that is silent for this long is dead.
  std::chrono::milliseconds link_timeout{1500};
  // Without it, a dead link ends the stream.
  bool reconnect = true;
  TemporalMethod temporal_method = TemporalMethod::kDefault;
  SearchMethod search_method = SearchMethod::kDefault;
  // Fuses each scan that gets a fix into the map's live layer.
  bool feed_live_layer = false;
  // A reply with a pose, from an earlier stream on this map, to carry on from.
  std::optional<Reply> resume = {};
  // Takes the replies in place of Receive and Poll, on the stream's own thread. It must be quick,
  // and must not throw or destroy the stream.
  std::function<void(Reply)> on_reply = {};
  // Takes the scans while the link is dead.
  std::optional<FallbackServer> fallback = {};
};

// A scan that is thinned and packed already, to be sent any number of times.
struct PackedScan {
  struct Part {
    std::string points;
    std::optional<Pose> mounting = {};
    std::optional<SensorNoise> noise = {};
  };
  std::vector<Part> parts;
};

// Does what TrackStream::Send does to a scan on a fast link. The advice is Map::scan_advice.
Result<PackedScan> PackForTracking(const Scan& scan, const ScanAdvice& advice,
                                   const TrackOptions& options = {});

struct TrackCounters {
  uint64_t scans_sent = 0;
  // Answered by the client itself: replaced before they were sent, or lost with a link.
  uint64_t scans_dropped = 0;
  uint64_t bytes_sent = 0;  // of messages, without the framing of HTTP/2 and TCP
  uint64_t bytes_received = 0;
  uint64_t reconnects = 0;
  size_t scan_bytes_allowed = 0;  // by the link at present
  bool connected = false;         // to either server
  uint64_t imu_spans_sent = 0;
  bool on_fallback = false;
  uint64_t handovers = 0;  // to the fallback server, and back
  // Why the server that is not in use could not take over.
  std::string standby_fault = {};
};

// One vehicle's stream, from Client::Track. It has a thread of its own, and is thread-safe.
class TrackStream {
 public:
  TrackStream(TrackStream&&) noexcept;
  TrackStream& operator=(TrackStream&&) noexcept;
  // Cancels, and abandons the replies that are still due.
  ~TrackStream();

  // Thins the scan, and gives its sequence number, which counts up from 1. It never waits for the
  // link: a scan that cannot leave yet is held, until a newer one takes its place. The prior is
  // what is known apart from earlier replies. Give it until a reply has a pose.
  Result<uint64_t> Send(const Scan& scan, const Prior& prior = {}, const Motion& motion = {});
  // The same for a packed scan, which keeps its size on a slow link. It is packed anew only if it
  // does not fit in max_scan_bytes, or if the server is too old to read it.
  Result<uint64_t> Send(double stamp_s, const PackedScan& scan, const Prior& prior = {},
                        const Motion& motion = {});

  // Takes an IMU's samples as they come. The next scan that leaves carries a summary of all since
  // the last. A sample that is out of order is passed over, and one that is not finite is refused.
  Result<> AddImu(const ImuSample& sample);

  // Waits for the next reply. Every scan gets one. That of a scan which was dropped, here or on the
  // server, has Reason::kSkipped and may overtake others. An error means that the stream has ended.
  Result<Reply> Receive();
  // The next reply if it has come.
  std::optional<Reply> Poll();

  TrackCounters counters() const;

  // Ends the stream, and tells the server that the run is over. Calls that wait on it return,
  // within half a second even if the link is down.
  void Cancel();

 private:
  friend class Client;
  class Session;
  explicit TrackStream(std::unique_ptr<Session> session);

  std::unique_ptr<Session> session_;
};

}  // namespace terrafix::client

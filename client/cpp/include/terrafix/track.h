#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "terrafix/answer.h"
#include "terrafix/result.h"
#include "terrafix/scan.h"

namespace terrafix::client {

// The most that one scan takes in a stream, with its prior and mountings.
inline constexpr size_t kMaxTrackScanBytes = 40'000;

struct Reply {
  uint64_t sequence = 0;
  Answer answer;
};

// One vehicle's stream, from Client::Track. One thread may send while another receives.
class TrackStream {
 public:
  TrackStream(TrackStream&&) noexcept;
  TrackStream& operator=(TrackStream&&) noexcept;
  // Abandons the replies that are still due.
  ~TrackStream();

  // Thins and sends the scan, and gives its sequence number, which counts up from 1. The prior is
  // what is known apart from earlier replies, and is usually given with the first scan only.
  Result<uint64_t> Send(const Scan& scan, const Prior& prior = {});

  // Waits for the next reply. Every scan gets one, but a skipped scan's may overtake an earlier
  // scan's. An error means that the stream has ended.
  Result<Reply> Receive();

  // Ends the stream, from any thread. Calls that wait on it return.
  void Cancel();

 private:
  friend class Client;
  class Call;
  explicit TrackStream(std::unique_ptr<Call> call);

  std::unique_ptr<Call> call_;
};

}  // namespace terrafix::client

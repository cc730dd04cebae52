#pragma once

#include <algorithm>
#include <chrono>

namespace terrafix::client {

// What a stream does while its server says nothing. A frozen replica and a slow link sound alike,
// so before it gives up it sends probes, each on a new connection. On a slow link they wait behind
// what the server has sent. If one is answered first, the link is not to blame.
class Silence {
 public:
  using Clock = std::chrono::steady_clock;

  // It begins now.
  Silence(std::chrono::milliseconds timeout, bool may_probe)
      : end_(Clock::now() + timeout),
        next_probe_(may_probe ? Clock::now() + std::max(kShortestBeforeProbe, timeout / 3) : end_) {
  }

  Clock::time_point next_step() const { return std::min(next_probe_, end_); }

  // At the time of the next step: true to send a probe, and false to give up.
  bool TakeProbe() {
    if (next_probe_ >= end_) return false;
    next_probe_ = Clock::now() + probe_gap_;
    probe_gap_ *= 2;
    return true;
  }

  // A stall that held up the probe held up the stream too, whose message may be just behind.
  void NoteProbeAnswered(Clock::duration took) {
    next_probe_ = end_ = std::min(end_, Clock::now() + took / 4);
  }

 private:
  // The server speaks twice a second.
  static constexpr std::chrono::milliseconds kShortestBeforeProbe{550};

  Clock::time_point end_;
  Clock::time_point next_probe_;
  // The proxy may have sent the first to the frozen replica, but has noticed by the second.
  std::chrono::milliseconds probe_gap_{200};
};

}  // namespace terrafix::client

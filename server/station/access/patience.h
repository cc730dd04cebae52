#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace terrafix {

inline constexpr size_t kMaxMessageBytes = size_t{16} << 20;

struct IdleLimits {
  // Well past the 30 s in which pings find a dead link.
  double idle_s = 60;
  // Far below any link that can carry scans, and far above what pings add up to.
  double least_bytes_per_s = 500;
};

// How much longer the server will wait for a caller. Waiting uses it up, and bytes earn it back, so
// it runs out on a caller that is silent or trickles, but not on a large message on a slow link.
class Patience {
 public:
  explicit Patience(const IdleLimits& limits) : limits_(limits), left_s_(limits.idle_s) {}

  // Takes all that the caller's connection has brought so far. Those bytes may belong to other
  // calls, so no more of them count than the awaited message can have.
  void NoteLinkBytes(uint64_t total_bytes) {
    const uint64_t new_bytes = total_bytes - std::min(link_bytes_, total_bytes);
    link_bytes_ += new_bytes;
    const uint64_t counted_bytes = std::min<uint64_t>(new_bytes, kMaxMessageBytes - advance_bytes_);
    advance_bytes_ += counted_bytes;
    Earn(counted_bytes);
  }

  void NoteMessage(uint64_t bytes) {
    Earn(bytes - std::min(bytes, std::exchange(advance_bytes_, 0)));
  }

  void NoteWait(double waited_s) { left_s_ -= waited_s; }

  bool has_run_out() const { return left_s_ < 0; }

 private:
  void Earn(uint64_t bytes) {
    left_s_ =
        std::min(left_s_ + static_cast<double>(bytes) / limits_.least_bytes_per_s, limits_.idle_s);
  }

  IdleLimits limits_;
  double left_s_;
  uint64_t link_bytes_ = 0;
  uint64_t advance_bytes_ = 0;  // counted ahead of the message that they are taken to be part of
};

}  // namespace terrafix

#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

namespace terrafix::client {

// Keeps the bytes in flight down to what the link carries in a moment. It goes by how much longer
// a scan's round trip took than the quickest one, so a link that is only far away is not slow.
class LinkBudget {
 public:
  LinkBudget(size_t max_scan_bytes, size_t max_in_flight)
      : max_scan_bytes_(max_scan_bytes),
        max_window_bytes_(static_cast<double>(max_scan_bytes) *
                          static_cast<double>(std::max(max_in_flight, kScansInWindow))),
        window_bytes_(static_cast<double>(kScansInWindow * max_scan_bytes)) {}

  // A new connection may take another route. Until one scan has tried it, no second one follows.
  void OnConnected(double handshake_s) {
    quickest_s_ = handshake_s;
    is_measured_ = false;
  }

  // `bytes_ahead` were in flight once the scan was sent. `round_trip_s` is without the server's
  // time.
  void OnReply(size_t bytes_ahead, double round_trip_s) {
    is_measured_ = true;
    quickest_s_ = std::min(quickest_s_, round_trip_s);
    const double delay_s = round_trip_s - quickest_s_;
    if (delay_s > kTargetDelayS) {
      const double carried_bytes = static_cast<double>(bytes_ahead) * kTargetDelayS / delay_s;
      window_bytes_ = std::min(window_bytes_, std::max(carried_bytes, kLeastWindowBytes));
    } else if (delay_s < kTargetDelayS / 2) {
      window_bytes_ = std::min(window_bytes_ * kGrowth, max_window_bytes_);
    }
  }

  bool Admits(size_t bytes, size_t bytes_in_flight) const {
    return bytes_in_flight == 0 ||
           (is_measured_ && static_cast<double>(bytes_in_flight + bytes) <= window_bytes_);
  }

  size_t scan_bytes() const {
    const size_t share = static_cast<size_t>(window_bytes_) / kScansInWindow;
    return std::min(std::max(share, kLeastUsefulScanBytes), max_scan_bytes_);
  }

 private:
  static constexpr double kTargetDelayS = 0.3;
  static constexpr double kGrowth = 1.2;
  // One scan travels while the one before it is answered.
  static constexpr size_t kScansInWindow = 2;
  // About 1,400 points, or 500 in packing 1. Below that it is better to send less often.
  static constexpr size_t kLeastUsefulScanBytes = 4000;
  static constexpr double kLeastWindowBytes = kLeastUsefulScanBytes;

  size_t max_scan_bytes_;
  double max_window_bytes_;
  double window_bytes_;
  double quickest_s_ = std::numeric_limits<double>::infinity();
  bool is_measured_ = false;
};

}  // namespace terrafix::client

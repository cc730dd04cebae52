#pragma once

#include <vector>

#include "engine/odometry/imu.h"
#include "station/conversions/conversions.h"
#include "wire/imu_summary.h"

namespace terrafix {

// IMU spans that no tracker has seen yet, because their scans were skipped or could not be used.
// However many are added, it stays small.
class ImuBacklog {
 public:
  void Append(const std::vector<wire::ImuSpan>& later) {
    wire::AppendImuSpans(later, kMaxSpans, spans_);
  }
  void Append(const ImuBacklog& later) { Append(later.spans_); }
  // Spans that are not in order, or not finite, are passed over together.
  void Append(const ImuSpanMessages& later) {
    if (const auto spans = ImuFromProto(later, kMaxSpans); spans.ok()) Append(*spans);
  }

  void WriteTo(ImuSpanMessages& messages) const {
    for (const wire::ImuSpan& span : spans_) *messages.Add() = ToProto(span);
  }

  // Oldest first.
  std::vector<ImuSpan> Take() {
    std::vector<ImuSpan> taken;
    taken.reserve(spans_.size());
    for (const auto& [end_s, duration_s, means] : spans_) {
      taken.push_back(
          {end_s, duration_s, {means[0], means[1], means[2]}, {means[3], means[4], means[5]}});
    }
    spans_.clear();
    return taken;
  }

 private:
  static constexpr size_t kMaxSpans = 4 * wire::kMaxImuSpans;

  std::vector<wire::ImuSpan> spans_;
};

}  // namespace terrafix

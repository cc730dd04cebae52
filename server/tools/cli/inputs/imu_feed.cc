#include "tools/cli/inputs/imu_feed.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "tools/cli/shell/client_types.h"
#include "wire/point_times.h"

namespace terrafix {
namespace {

// A sweep may begin at its stamp, and the samples must reach its end.
constexpr double kImuLookAheadS = 0.15;

// Records that hardly overlap are on different clocks, and are taken to have begun together.
double ClockLeadS(std::span<const ImuRow> samples, std::span<const RowMotion> scans) {
  const auto [first, last] = std::ranges::minmax(scans, {}, &RowMotion::stamp_s);
  const double scans_from_s = wire::StampInSeconds(first.stamp_s);
  const double scans_to_s = wire::StampInSeconds(last.stamp_s);
  const double imu_from_s = samples.front().stamp_s;
  const double imu_to_s = samples.back().stamp_s;
  const double overlap_s = std::min(scans_to_s, imu_to_s) - std::max(scans_from_s, imu_from_s);
  const double shorter_s = std::min(scans_to_s - scans_from_s, imu_to_s - imu_from_s);
  return overlap_s < shorter_s / 2 ? imu_from_s - scans_from_s : 0;
}

}  // namespace

ImuFeed::ImuFeed(std::vector<ImuRow> samples, std::span<const RowMotion> scans)
    : samples_(std::move(samples)),
      clock_lead_s_(samples_.empty() ? 0 : ClockLeadS(samples_, scans)) {}

absl::Status ImuFeed::HandOverBefore(const RowMotion& scan, client::TrackStream& stream) {
  const double until_s = wire::StampInSeconds(scan.stamp_s) + clock_lead_s_ + kImuLookAheadS;
  for (; next_ < samples_.size() && samples_[next_].stamp_s <= until_s; ++next_) {
    const auto& [stamp_s, gyro_rad_per_s, accel_m_per_s2] = samples_[next_];
    TERRAFIX_RETURN_IF_ERROR(
        ToStatusOr(stream.AddImu({stamp_s, gyro_rad_per_s, accel_m_per_s2})).status());
  }
  return absl::OkStatus();
}

}  // namespace terrafix

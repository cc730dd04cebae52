#pragma once

#include <absl/status/status.h>

#include <span>
#include <vector>

#include "geodata/scans/imu_file.h"
#include "terrafix/track.h"
#include "tools/cli/inputs/rows.h"

namespace terrafix {

// Hands a recorded IMU's samples to a stream, as they would have come between a list's scans.
class ImuFeed {
 public:
  // Without samples, it hands nothing over.
  ImuFeed(std::vector<ImuRow> samples, std::span<const RowMotion> scans);

  // An error means that the stream has ended.
  absl::Status HandOverBefore(const RowMotion& scan, client::TrackStream& stream);

 private:
  std::vector<ImuRow> samples_;
  size_t next_ = 0;
  // How far the IMU's clock is taken to be ahead. It sets the pace, and changes no stamp.
  double clock_lead_s_ = 0;
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <vector>

#include "engine/geometry/scan.h"
#include "geodata/scans/scan_list.h"
#include "terrafix/answer.h"
#include "tools/cli/inputs/sensor_flags.h"

namespace terrafix {

// The points of one row of a scan list: one part for each lidar.
class RowScan {
 public:
  // Without parts.
  explicit RowScan(double stamp_s) : view_{.stamp_s = stamp_s} {}
  RowScan(RowScan&&) = default;
  RowScan& operator=(RowScan&&) = default;

  static absl::StatusOr<RowScan> Read(const ScanRow& row, double stamp_s, const SensorFlags& flags);

  // It points into this object.
  const client::Scan& view() const { return view_; }

 private:
  absl::Status AddPart(const std::filesystem::path& path, std::optional<double> listed_stamp_s,
                       const std::optional<client::Pose>& mounting,
                       const Matrix6d& mounting_covariance, const SensorFlags& flags);

  std::vector<Scan> files_;
  client::Scan view_;
};

// The answer for a row that never reached the server.
client::Answer FailureOf(client::Reason reason, const absl::Status& cause);

// Whether the row went unanswered, as opposed to having no fix.
inline bool HasFailed(const client::Answer& answer) {
  return answer.reason == client::Reason::kMalformedScan ||
         answer.reason == client::Reason::kMapUnreadable ||
         answer.reason == client::Reason::kSkipped;
}

}  // namespace terrafix

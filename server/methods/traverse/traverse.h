#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <vector>

#include "methods/traverse/stop.h"

namespace terrafix {

// Places the stops of a finished drive together. docs/methods.md describes how.
class Traverse {
 public:
  // The layer must outlive it. Long work stops with CANCELLED.
  Traverse(const Layer& layer, SearchMethod method, IsCancelled is_cancelled = NeverCancelled)
      : layer_(layer), method_(method), is_cancelled_(std::move(is_cancelled)) {}

  // Searches for the next stop on its own. Its scan is taken at rest, and may be empty.
  absl::Status Add(const Scan& scan, const Prior& prior, const std::optional<Odometry>& odometry);

  // One answer for each stop. INVALID_ARGUMENT if the numbers are too extreme to solve.
  absl::StatusOr<std::vector<Answer>> Solve() &&;

 private:
  absl::Status Settle(Chain chain) const;
  absl::Status ConfirmRival(Stop& stop, const PoseEstimate& rival) const;
  absl::Status SearchAgain(Stop& stop, const PoseEstimate& prediction, PriorSource source) const;
  absl::Status FindPeaks(Stop& stop) const;

  const Layer& layer_;
  SearchMethod method_;
  IsCancelled is_cancelled_;
  std::vector<Stop> stops_;
  std::optional<Odometry> last_odometry_;
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <vector>

#include "methods/selection/search_method.h"
#include "methods/traverse/stop.h"

namespace terrafix {

// Places the stops of a finished drive together. docs/methods.md describes how.
class Traverse {
 public:
  // The layers must outlive it. Long work stops with CANCELLED.
  Traverse(const Layers& layers, SearchMethod method, IsCancelled is_cancelled = NeverCancelled)
      : layers_(layers),
        method_(method),
        is_cancelled_(std::move(is_cancelled)),
        forward_(layers, {.proposers = ProposersFor(method)}) {}

  // Tracks on to the next stop. Its scan may be empty. One without point times is taken at rest.
  absl::Status Add(const Scan& scan, const Prior& prior, const std::optional<Odometry>& odometry,
                   bool is_stamp_assumed = false);

  // One answer for each stop. INVALID_ARGUMENT if the numbers are too extreme to solve.
  absl::StatusOr<std::vector<Answer>> Solve() &&;

 private:
  absl::StatusOr<Answer> Track(Tracker& tracker, const TrackInput& input) const;
  absl::Status TrackBackward();
  absl::StatusOr<std::vector<Answer>> SolveOn(const Layer& layer, std::span<Stop> stops) const;
  absl::Status FindPeaks(const Layer& layer, Stop& stop) const;

  Layers layers_;
  SearchMethod method_;
  IsCancelled is_cancelled_;
  std::vector<Stop> stops_;
  Tracker forward_;
  double sent_stamp_s_ = 0;  // of the last stop
};

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/geometry/scan.h"

namespace terrafix {

enum class PairMethod { kDefault, kIcp };

struct PairOptions {
  PairMethod method = PairMethod::kDefault;
  // Of T_target_source. Without one, the sensors are near each other and roughly upright.
  std::optional<PoseEstimate> guess;
};

// Finds T_target_source, which takes the place of T_site_body in the answer. Each cloud is finite
// and in the frame of the sensor that saw it. The only error is CANCELLED.
absl::StatusOr<Answer> RegisterPair(const Cloud& target_m, const Cloud& source_m,
                                    const PairOptions& options = {},
                                    const IsCancelled& is_cancelled = NeverCancelled);

}  // namespace terrafix

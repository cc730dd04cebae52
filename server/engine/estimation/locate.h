#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/geometry/prior.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/search/search.h"

namespace terrafix {

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The method must suit the map.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              Proposer propose = Search);

}  // namespace terrafix

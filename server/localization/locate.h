#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "geometry/prior.h"
#include "geometry/scan.h"
#include "localization/answer.h"
#include "map/layer.h"
#include "search/search.h"

namespace terrafix {

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The method must suit the map.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              Proposer propose = Search);

}  // namespace terrafix

#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "geometry/prior.h"
#include "geometry/scan.h"
#include "localization/answer.h"
#include "localization/search_method.h"
#include "map/layer.h"

namespace terrafix {

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The method must suit the map.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              SearchMethod method = SearchMethod::kDefault);

}  // namespace terrafix

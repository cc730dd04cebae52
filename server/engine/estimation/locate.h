#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/map/layers.h"
#include "engine/search/search.h"

namespace terrafix {

// Finding the cause of a refusal takes as long again.
enum class Refusals { kDiagnose, kLeave };

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The proposer must suit the layer.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              Proposer propose = nullptr, Refusals refusals = Refusals::kDiagnose);

// The same in a map of any number of layers. The finest that covers the place answers.
absl::StatusOr<Answer> LocateAcross(const Layers& layers, const Scan& scan, const Prior& prior,
                                    const IsCancelled& is_cancelled = NeverCancelled,
                                    Proposers proposers = {});

// The scan as a client that follows the advice sends it: within range, and thinned. Whatever a
// client does send, the work on it then stays bounded.
Scan UsableScan(const Scan& scan, const LayerInfo& layer);
// For any layer of a map.
Scan UsableScan(const Scan& scan, const Layers& layers);
// For one of them, from a scan that may have been thinned for a finer one.
Scan UsableScan(const Scan& scan, const Layers& layers, size_t index);

}  // namespace terrafix

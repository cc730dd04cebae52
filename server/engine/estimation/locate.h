#pragma once

#include <absl/status/statusor.h>

#include "base/cancellation.h"
#include "engine/estimation/answer.h"
#include "engine/estimation/observe.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/registration/refine.h"

namespace terrafix {

// Places one scan in the map. A scan that cannot be placed is an answer; the errors are CANCELLED
// and a map that cannot be read. The proposer must suit the layer.
absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled = NeverCancelled,
                              Proposer propose = nullptr);

// An answer, with what a filter needs of it.
struct Verdict {
  Answer answer;
  Solution solution;  // counts only with the answer's estimate
  // Whether the scan was laid on the map where the prior says, and does not belong there.
  bool contradicts_prior = false;
  // Only from a sweep that was followed.
  SpinEvidence spin;
};

Verdict VerdictOn(const Findings& findings, const Prior& prior);

// Finding the cause of a refusal takes as long again, and a prediction's is of no use to anyone.
enum class Refusals { kDiagnose, kLeave };

// Searches all that the prior leaves open for a usable, deskewed scan, and decides.
absl::StatusOr<Verdict> PlaceBySearch(const Layer& layer, const Scan& scan, const Prior& prior,
                                      Refusals refusals, const IsCancelled& is_cancelled,
                                      const ObserveOptions& options = {});

// The scan as a client that follows the map's advice sends it: within range, and thinned. Whatever
// a client does send, the work on it then stays bounded.
Scan UsableScan(const Scan& scan, const LayerInfo& layer);

}  // namespace terrafix

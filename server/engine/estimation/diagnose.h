#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "base/cancellation.h"
#include "engine/estimation/decide.h"

namespace terrafix {

// The answer when there is nothing to compare: too little in the scan, or no map at the prior.
std::optional<Answer> RefusalOf(const Layer& layer, const Scan& scan, const ScanPoints& points,
                                const Prior& prior);

// The refusal of these findings with the reason that points at its cause. It changes no status, and
// may search twice more.
absl::StatusOr<Answer> Diagnose(const Layer& layer, const Scan& scan, const Prior& prior,
                                const Findings& findings, Answer refusal,
                                const IsCancelled& is_cancelled);

// Whether most bearings end close by, as behind a tarpaulin, or most returns do, as in dust. So
// they do in a courtyard, but there the map explains them.
std::optional<Answer> BlockedView(const Scan& scan, double explained);

inline Answer NoPlaceFound() {
  return NoFix(Reason::kNoMatch, "the search found no place for the scan");
}

}  // namespace terrafix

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

inline Answer NoPlaceFound() {
  return NoFix(Reason::kNoMatch, "the search found no place for the scan");
}

}  // namespace terrafix

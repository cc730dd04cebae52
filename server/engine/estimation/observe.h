#pragma once

#include <absl/status/statusor.h>

#include <span>
#include <vector>

#include "engine/estimation/decide.h"
#include "engine/search/search.h"

namespace terrafix {

struct ObserveOptions {
  // If set, only a place that this method proposes can be the answer. The engine's own search
  // still finds its rivals.
  Proposer propose = nullptr;
  // From an earlier search, the likeliest first. They are examined too.
  std::span<const Candidate> known = {};
  double wrong_prior_chance = kDecision.wrong_prior_chance;
  // A best place with less chance than this of being wrong may get a fix, so it is checked for
  // faults.
  double chance_for_fix = kDecision.most_fix_chance;
  // Whether the vehicle may have been set down facing the other way than the prior says.
  bool may_be_reversed = false;
  int rounds = Search::kRounds;
};

// Examines the places at which a usable, deskewed scan may have been taken, until one stands out or
// the search is spent, and weighs the best against the rest. Nothing if there is no such place.
absl::StatusOr<std::optional<Findings>> Observe(const Layer& layer, const Scan& scan,
                                                const Prior& prior, const IsCancelled& is_cancelled,
                                                const ObserveOptions& options = {});

}  // namespace terrafix

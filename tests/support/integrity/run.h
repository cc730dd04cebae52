#pragma once

#include <functional>
#include <span>

#include "support/integrity/outcome.h"
#include "support/integrity/plan.h"
#include "support/integrity/questions.h"
#include "support/integrity/threads.h"

namespace terrafix::integrity {

struct Result {
  PlacementId id;
  Question question;
  Answer answer;
  Outcome outcome;
  double locate_s = 0;  // of processor time
};

// Locates every placement, with a site to a thread. The results come one at a time, in no fixed
// order. It throws if a map cannot be made or read.
void RunVisits(std::span<const Visit> visits, int threads,
               const std::function<void(const Result&)>& receive);

}  // namespace terrafix::integrity

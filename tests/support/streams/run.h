#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/estimation/answer.h"
#include "support/streams/operator.h"
#include "support/streams/scenario.h"

namespace terrafix::streams {

struct Step {
  Answer answer;
  Pose truth = Pose::Identity();  // T_world_body
  double update_s = 0;            // of processor time
};

struct Stream {
  StreamId id;
  Scenario scenario;
  double fix_tolerance_m = 0;
  std::vector<Step> steps;  // one for each scan
};

// Drives every stream through a tracker of its own. The results come one at a time, in no fixed
// order. It throws if a map cannot be made or read.
void RunStreams(std::span<const StreamId> ids, int threads,
                const std::function<void(const Stream&)>& receive, Hints hints = Hints::kNone);

}  // namespace terrafix::streams

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/geometry/pose.h"
#include "engine/wiring/warning.h"

namespace terrafix {

// These mirror the API's types, where each value and field is documented.

enum class FixStatus { kFix, kPartial, kCoasting, kNoFix };

enum class Reason {
  kNone,
  kAmbiguous,
  kOffMap,
  kTooLittleInScan,
  kMalformedScan,
  kSkipped,
  kNoMatch,
  kPriorDisagrees,
  kFeatureless,
  kMapUnreadable,
  kPoorMap,
  kViewBlocked,
  kSinglePlane,
  kUpsideDown,
};

struct Rival {
  Pose T_site_body;
  double score = 0;
};

struct Diagnostics {
  int points_used = 0;
  double overlap = 0;
  double explained = 0;
  double hidden = 0;
  double residual_m = 0;
  double blocked = 0;
  double score = 0;
  double lead = 0;
  int constrained_directions = 0;
  std::optional<Pose> first_guess = {};
  // The place that these figures are of, whatever the status, and the chance that it is wrong.
  Pose T_site_body = Pose::Identity();
  double wrong_place_chance = 1;
};

// What became of one scan. It starts as a failure.
struct Answer {
  FixStatus status = FixStatus::kNoFix;
  Reason reason = Reason::kNoMatch;
  std::string explanation;
  std::optional<PoseEstimate> estimate;  // of T_site_body, unless the status is kNoFix
  // With the estimate: the chance that the body is at another place altogether.
  double wrong_place_chance = 1;
  // Of a tracked body, with its estimate: linear, then angular, along the site's axes.
  std::optional<Vector6d> velocity;
  std::vector<Rival> rivals;
  std::optional<Diagnostics> diagnostics;
  size_t layer = 0;               // of the map's, the one that gave the answer
  std::vector<Warning> warnings;  // all that hold at this scan, with no code twice
  bool uses_gnss = false;
};

inline Answer NoFix(Reason reason, std::string explanation) {
  Answer answer;
  answer.reason = reason;
  answer.explanation = std::move(explanation);
  return answer;
}

}  // namespace terrafix

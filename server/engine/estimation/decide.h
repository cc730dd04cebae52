#pragma once

#include <optional>
#include <string>

#include "engine/estimation/answer.h"
#include "engine/estimation/solution.h"
#include "engine/estimation/weigh.h"

namespace terrafix {

// A place that the prior rules out, and at which the scan clearly belongs.
struct Overruling {
  Rival place;
  Pose T_site_expected;
};

// Why a place cannot be the true one, however it compares with others.
enum class Flaw { kOffMap, kUnexplained, kBlocked, kDust, kUnsettled, kUnsteady };

// All that was found for one scan, on a map or on another scan.
struct Findings {
  Diagnostics diagnostics;  // of the best place
  std::optional<Flaw> flaw;
  Solution solution;
  Doubt doubt;
  std::optional<Overruling> overruling;
  Pose T_site_compared = Pose::Identity();  // where the best place was, before its last refinement
  bool is_unfinished = false;               // the search's lists ended in near-ties
  // For the diagnosis of a refusal.
  double scan_radius_m = 0;
  double explained_at_prior = 0;  // the most at any place that it allows
  double measured_noise_m = 0;    // of the map at the best place
};

std::optional<Flaw> FlawOf(const Evidence& evidence);
Diagnostics DiagnosticsOf(const Place& place, const std::optional<Measurement>& measurement);

// What one place on a map shows by itself: all but its doubt, and any place that overrules the
// prior.
Findings FindingsAt(const LayerInfo& layer, const ScanPoints& points, const Place& place,
                    const std::optional<Measurement>& measurement, const Prior& prior);

// The sentences of a decision, as absl::Substitute takes them.
struct Wording {
  const char* mismatch;     // before each of the next four
  const char* unexplained;  // $0 percent
  const char* blocked;      // $0 percent
  const char* unsettled;
  const char* ambiguous;  // $0 places
  const char* overruled;  // $0 metres and $1 degrees
  const char* featureless;
  const char* partly_free;  // $0 directions are pinned down
  const char* loose;        // $0 metres and $1 degrees
};

inline constexpr Wording kMapWording = {
    .mismatch = "the scan does not fit the map: at the best place, ",
    .unexplained = "the map explains only $0% of its points",
    .blocked = "$0% of its beams would have passed through the ground",
    .unsettled = "it settles neither height nor tilt",
    .ambiguous = "$0 places fit about equally well",
    .overruled = "the scan disagrees with the prior: it fits better $0 m and $1 degrees away",
    .featureless =
        "the scan fits about equally well along some direction, and the prior does not settle it",
    .partly_free = "the map pins down $0 of 6 directions, and the rest come from the prior",
    .loose = "the map pins down the position only to $0 m"};

// All that is known of a vehicle on a stream, after one more scan.
struct Standing {
  Answer alone;                          // what that scan shows by itself
  std::optional<PoseEstimate> estimate;  // unless nothing ties the vehicle to the map
  double wrong_place_chance = 1;
  std::vector<Rival> rivals;
  bool fits_map = false;  // that scan does, at the estimate
  bool is_tight = false;  // the estimate is, and that scan bears it out in every direction
};

// The only code that decides between a fix, a partial fix, coasting and none.
Answer Decide(const Findings& findings, const Wording& words = kMapWording);
Answer DecideOnStream(Standing standing);
// For an answer that is no fix, and whose pose GNSS gives or tightens.
Answer DecideByGnss(Answer answer, const PoseEstimate& estimate);

}  // namespace terrafix

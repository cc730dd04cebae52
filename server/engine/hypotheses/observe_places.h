#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>

#include "engine/hypotheses/observation.h"
#include "engine/search/search.h"

namespace terrafix {

// Where to look for a vehicle.
struct SearchScope {
  Prior prior;  // it and its surroundings are searched
  double wrong_prior_chance = 0;
  // Places from before, which are examined wherever they are. The scan narrows each down as far as
  // its ground is new.
  std::span<const PoseEstimate> known;
  double new_ground = 1;
  bool is_first_expected = false;  // the first of them holds most of the weight
  bool was_sure = false;           // it has more weight than a prior gives
  std::optional<Pose> held = {};   // the track, if it is close along some direction at least
};

// The places at which a usable, deskewed scan may have been taken, or nothing if there is none.
// Among buildings and trees these are a few, refined. On bare ground they are hundreds, by relief.
absl::StatusOr<std::optional<Observation>> ObservePlaces(const Layer& layer, const Scan& scan,
                                                         const SearchScope& where, Proposer propose,
                                                         const IsCancelled& is_cancelled);

}  // namespace terrafix

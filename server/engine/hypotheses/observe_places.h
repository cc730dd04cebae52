#pragma once

#include <absl/status/statusor.h>

#include <optional>
#include <span>

#include "engine/hypotheses/observation.h"
#include "engine/search/search.h"

namespace terrafix {

// A track that holds most of the weight, and is close along some direction at least.
struct HeldTrack {
  Pose T_site_body;
  bool is_tight = false;    // along all, and then it is the first of the known places
  bool is_trusted = false;  // more than a prior is
};

// Where to look for a vehicle.
struct SearchScope {
  Prior prior;  // it and its surroundings are searched
  double wrong_prior_chance = 0;
  // Places from before, which are examined wherever they are. The scan narrows each down as far as
  // its ground is new.
  std::span<const PoseEstimate> known;
  double new_ground = 1;
  bool may_be_reversed = false;  // see ObserveOptions
  std::optional<HeldTrack> held = {};

  bool has_tight_track() const { return held && held->is_tight; }
};

// The places at which a usable, deskewed scan may have been taken, or nothing if there is none.
// Among buildings and trees these are a few, refined. On bare ground they are hundreds, by relief.
absl::StatusOr<std::optional<Observation>> ObservePlaces(const Layer& layer, const Scan& scan,
                                                         const SearchScope& where, Proposer propose,
                                                         const IsCancelled& is_cancelled);

}  // namespace terrafix

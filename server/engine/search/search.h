#pragma once

#include <absl/status/statusor.h>

#include <memory>
#include <vector>

#include "base/cancellation.h"
#include "engine/geometry/belief.h"
#include "engine/geometry/pose.h"
#include "engine/geometry/scan.h"
#include "engine/map/layer.h"
#include "engine/search/matcher.h"
#include "engine/search/peaks.h"
#include "engine/search/region.h"
#include "engine/search/shortlist.h"

namespace terrafix {

// Farther out on a survey, too little ground is in view to tell how high anything stands.
inline constexpr double kSurveySearchRangeCells = 64;
// Without an inclinometer: a vehicle on its wheels is tilted by about this much.
inline constexpr Prior::Tilt kOnItsWheels = {0, 0, Radians(12)};

// A place at which a scan may have been taken.
struct Candidate {
  Pose T_site_body;  // close enough to be refined
  Pose first_guess;  // the same, before any registration that the method does itself
};

// One of the papers' methods: the places within the prior at which it finds that the scan fits.
using Proposer = absl::StatusOr<std::vector<Candidate>> (*)(const Layer&, const Scan&, const Prior&,
                                                            const IsCancelled&);

// A method suits one kind of layer. On the other kind, the engine's own search stands in.
struct Proposers {
  Proposer with_cover = nullptr;
  Proposer on_bare_ground = nullptr;

  Proposer For(const LayerInfo& layer) const {
    return layer.has_cover ? with_cover : on_bare_ground;
  }
};

// Finds the places at which a scan correlates best with a map, within the prior and in its
// surroundings, a few at first and more on demand. It gives no place twice. The layer, the scan and
// `is_cancelled` must outlive it.
class Search {
 public:
  static constexpr int kRounds = 3;

  Search(const Layer& layer, const Scan& scan, const Prior& prior, const IsCancelled& is_cancelled);

  // The best places that are left. Each round, from 0, reaches three times as far down the list.
  // On a large survey the first takes a short cut, which may miss a place that the second finds.
  absl::StatusOr<std::vector<Candidate>> Round(int round);
  // The last place of a list over all that is searched scored this share of the first: the most of
  // the latest round's lists. Zero if no place is left.
  double tail_share() const { return tail_share_; }
  // The best places this near a pose, at about its heading, and the pose with the prior's tilt.
  absl::StatusOr<std::vector<Candidate>> Around(const Pose& T_site_body, double reach_m);
  // As many places as that round gives, which look like the map at a refined pose: at its heading,
  // and at the opposite one if the prior allows it. The pose itself tells how high each return
  // stands, and they are ranked at the map's own cell, so whatever made a round miss its twin has
  // no part here. With them come the twins, at any heading, that the round's short cut had lost.
  absl::StatusOr<std::vector<Candidate>> CopiesOf(const Pose& T_site_body, int round);

 private:
  // What one matcher has found in one region.
  struct Ranking {
    const Matcher& matcher;
    Region region;
    Shortlist coarse;
    std::vector<Peak> taken = {};  // from that list, to be sharpened
    std::vector<Peak> sharpened = {};
  };

  struct Copies {
    Pose T_site_body;  // the original
    Pose T_levelled_body;
    std::unique_ptr<Matcher> matcher;
    Shortlist list;
  };

  Peak PeakAt(const Pose& T_site_body) const;
  absl::Status PrepareCopiesOf(const Pose& T_site_body);
  absl::StatusOr<std::vector<Peak>> BestOf(Ranking& ranking, size_t count) const;
  absl::Status AddNew(const Matcher& matcher, const Pose& T_levelled_body,
                      std::span<const Peak> peaks, std::vector<Candidate>& candidates);

  const Layer& layer_;
  const Cloud& points_m_;
  const IsCancelled& is_cancelled_;
  Region widest_;
  std::optional<Pose> T_site_expected_;  // if the prior gives a whole pose
  Pose T_levelled_body_;
  std::vector<std::unique_ptr<Matcher>> matchers_;
  std::vector<Ranking> rankings_;
  std::vector<Peak> given_;
  std::optional<Copies> copies_;
  double tail_share_ = 0;
};

}  // namespace terrafix

#pragma once

#include <optional>
#include <vector>

#include "engine/estimation/decision_constants.h"
#include "engine/hypotheses/observation.h"

namespace terrafix {

// What the vehicle's motion leads a search to expect.
struct Expectation {
  PoseEstimate track;
  bool is_tight = false;  // so that it is a single place
  // How far the other places may have wandered from their dead reckoning since the last search.
  double wander_m = 0;
  double wander_rad = 0;
  // The chance that the map cannot show the track's place, and the share of the last search's
  // ground that has been left behind.
  double unmapped_chance = 1;
  double left_behind = 1;
};

// A place from which to follow the map.
struct Choice {
  PoseEstimate estimate;
  Matrix6d spread = Matrix6d::Zero();  // of the places that count as this one
  bool is_on_track = false;
  bool is_free = false;  // to slide along some direction, which then only the track settles
};

// Where one vehicle may be: on its track, at other places that move with it, or somewhere else.
// Every weight is in odds against somewhere else, which therefore never loses all of its own.
class Hypotheses {
 public:
  explicit Hypotheses(const LayerInfo& layer) : layer_(&layer) {}

  void SetLayer(const LayerInfo& layer) { layer_ = &layer; }

  // That the vehicle is not where the track's covariance says.
  double wrong_chance() const;
  double elsewhere_chance() const { return 1 / TotalOdds(); }
  bool is_sure() const { return wrong_chance() <= kDecision.most_fix_chance; }
  bool has_track() const { return wrong_chance() <= 0.5; }
  // By how much the track's last scan scored better than its nearest look-alike, if it has any.
  std::optional<double> twin_margin() const;

  // The places other than the track, heaviest first.
  std::vector<PoseEstimate> PlacesFor(const Expectation& expected) const;
  std::vector<Rival> RivalsOf(const Pose& track) const;
  // The covariance, widened until no rival that would prevent a fix lies far outside it.
  Matrix6d CoveringRivals(const PoseEstimate& track) const;

  // Gives the track the weight of a prior, or none.
  void StartTrack(double wrong_chance);
  // The same, against all other places together, however well they have fitted.
  void StartTrackAboveAll(double wrong_chance);
  // Shares a prior's weight among the places that it covers. To do so again adds nothing.
  void AddRivals(const Observation& observation, const PoseEstimate& prior, double wrong_chance,
                 const Pose& track);
  void DropTrack() { track_ = {}; }
  // The track has jumped, and the other places have not.
  void MoveTrack(const Pose& from, const Pose& to);
  void ForgetPlaces() { places_.clear(); }
  // The places belong to the layer. Their weight goes to somewhere else, so no doubt is lost.
  void LeaveLayer();
  // Hands weight to somewhere else, until that has at least this chance.
  void Stray(double chance);

  // Bayes' rule. If it gives a choice, the track is to go there.
  std::optional<Choice> Weigh(const Observation& observation, const Expectation& expected);
  // The scan fits nowhere that was searched.
  void WeighMisfit(const Expectation& expected);

 private:
  // Scans of the same ground repeat the map's errors. So the latest one counts in full, and it
  // joins the earlier evidence only as its ground is left behind.
  struct Odds {
    double earlier = 0;
    double now = 0;

    void LeaveBehind(double share);
  };
  struct Hypothesis {
    Pose T_site_track;   // takes the track's pose to this place
    PoseEstimate found;  // by the last search
    Odds odds;
    double score = 0;
    bool is_on_track = false;  // one of several places within its covariance
  };
  struct Posterior;
  struct Cluster;

  Posterior PosteriorOf(const Observation& observation, const Expectation& expected) const;
  Cluster ClusterOf(const Observation& observation, const Posterior& posterior,
                    bool is_the_track) const;
  void KeepHeaviestPlaces();
  void LeaveBehind(double share);
  void KeepCertainty();
  double TotalOdds() const;
  bool IsTwin(const Hypothesis& place) const;
  // Makes this the unit of all odds.
  void Rescale(const Odds& elsewhere);

  const LayerInfo* layer_;
  Odds track_;
  double track_score_ = 0;
  // Whether the last search found the track at one place. If not, it has no evidence to keep.
  bool is_track_found_ = false;
  // Nor have the other places, if its scan could slide: each stood for a whole stretch.
  bool was_free_ = false;
  bool was_unfinished_ = false;      // its list ended in near-ties
  bool was_track_unmapped_ = false;  // so that the search could not compare them with it
  std::vector<Hypothesis> places_;
  double stranger_odds_ = 0;  // that the last search gave a place for which nothing else spoke
};

}  // namespace terrafix

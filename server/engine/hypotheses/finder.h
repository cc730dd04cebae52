#pragma once

#include <absl/status/statusor.h>

#include <optional>

#include "engine/hypotheses/hypotheses.h"
#include "engine/hypotheses/observe_places.h"

namespace terrafix {

// What came of searching for one scan.
struct Found {
  Answer alone;
  std::optional<Choice> choice = {};
  bool is_weighed = false;  // the scan fitted somewhere
  bool is_wide = false;     // the search went beyond the track
};

// Where a vehicle is by a source that may be wrong, such as GNSS.
struct Clue {
  std::optional<Prior::Position> area = {};
  bool is_off_map = false;
};

// Searches the map for one vehicle, and weighs its hypotheses by what it finds.
class Finder {
 public:
  // The layer and the hypotheses must outlive it.
  Finder(const Layer& layer, Proposers proposers, Hypotheses& hypotheses)
      : layer_(&layer), proposers_(proposers), hypotheses_(hypotheses) {}

  void SetLayer(const Layer& layer) { layer_ = &layer; }

  // Whether enough time has passed since a search that left the vehicle without a fix.
  bool IsRested(double stamp_s) const;
  void Rest() { searched_s_.reset(); }

  // Around the track if there is one, and then, if need be, wherever the vehicle's prior allows.
  absl::StatusOr<Found> Find(const Scan& scan, const PoseEstimate& track, const Prior& prior,
                             const IsCancelled& is_cancelled);
  // The places in and around a prior, without weighing them. Nothing if the scan fits none, or
  // shows too little to tell.
  absl::StatusOr<std::optional<Observation>> ObserveIfFits(const Scan& scan, const Prior& prior,
                                                           const IsCancelled& is_cancelled) const;
  // Why the last search placed nothing, for the scans until the next.
  const Answer& last_refusal() const { return refusal_; }

  // The other places wander as the covariance of the track's way from an earlier pose grows.
  void NoteGrowth(const Matrix6d& before, const Matrix6d& after);
  // The vehicle may have been lifted, and turned round.
  void NotePause() { may_be_reversed_ = true; }
  // A scan has suddenly fitted nothing, so the vehicle may have been carried far off.
  void NoteMisfit() { may_be_far_ = true; }
  void NoteNewGround(double share) { left_behind_ = std::min(left_behind_ + share, 1.0); }
  // It holds for a lost vehicle whose prior has no position.
  void SetClue(const Clue& clue) { clue_ = clue; }

 private:
  absl::StatusOr<Found> FindWithin(const Prior& prior, const Scan& scan, Expectation& expected,
                                   const IsCancelled& is_cancelled);

  const Layer* layer_;
  Proposers proposers_;
  Hypotheses& hypotheses_;
  double left_behind_ = 0;  // since the last weighing
  double wander_m2_ = 0;
  double wander_rad2_ = 0;
  bool may_be_reversed_ = false;  // from a pause until the track is sure again
  bool may_be_far_ = false;       // from a misfit until then, or until a wide search
  std::optional<double> searched_s_;
  std::optional<double> searched_widely_s_;
  Clue clue_;
  Answer refusal_ =
      NoFix(Reason::kAmbiguous,
            "the pose is too uncertain to follow the map, and the next search is still to come");
};

}  // namespace terrafix

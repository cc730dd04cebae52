#pragma once

#include <absl/status/statusor.h>

#include "engine/hypotheses/finder.h"
#include "engine/tracking/cross_check.h"
#include "engine/tracking/own_step.h"
#include "engine/tracking/track.h"

namespace terrafix {

// Where one vehicle is: its track, and the hypotheses about where that lies. It keeps the two in
// step, as motion, priors and searches move either. The layer must outlive it.
class Whereabouts {
 public:
  Whereabouts(const Layer& layer, TrackMethods methods, const std::optional<ResumePoint>& resume);

  Track& track() { return track_; }
  const Track& track() const { return track_; }
  const Hypotheses& hypotheses() const { return hypotheses_; }
  // To the present scan.
  const OwnStep& own_step() const { return own_step_; }
  // What lidar odometry took from the track's covariance when it began from a loose prediction. It
  // may have matched a look-alike, until a search has weighed those.
  const Matrix6d& unchecked_leap() const { return unchecked_leap_; }

  // Goes on in another layer, which sits elsewhere by its own error and by that of the last.
  void CrossTo(const Layer& layer);
  // Goes on in a later version of the same layer.
  void SetLayer(const Layer& layer);

  // Moves on to a scan, and takes in its prior.
  absl::Status Predict(const Checked& checked);
  // Sharpens that prediction by lidar odometry.
  ScanMatch MatchScans(const Scan& scan);
  // Gives at least this chance to the vehicle's being somewhere else.
  void Stray(double chance);

  // Whether there are look-alikes to which the vehicle could be moved with no scan showing it.
  void NoteHiddenTwins(bool has_them) { has_hidden_twins_ = has_them; }
  // Among any look-alikes, a gap whose length is only assumed may be a pause. The score need not
  // drop after one, because the view at a look-alike may be easier to fit.
  bool MayHavePaused(const MotionReadings& readings) const {
    return readings.is_pause() || (readings.is_gap_assumed && hypotheses_.twin_margin());
  }
  // Whether a search would be a mere check, for which the scan need not be made denser.
  bool IsSettled(const MotionReadings& readings) const {
    return hypotheses_.is_sure() && !has_hidden_twins_ && !readings.is_pause();
  }
  // Whether the vehicle is in doubt, or out of following's reach, after these readings.
  bool NeedsSearch(const MotionReadings& readings, Pace pace) const;
  // Searches that leave the vehicle without a fix are spaced out.
  bool MaySearch(double stamp_s) const { return finder_.IsRested(stamp_s); }
  void SetClue(const Clue& clue) { finder_.SetClue(clue); }
  void NoteMisfit() { finder_.NoteMisfit(); }
  void NoteFix() { finder_.Rest(); }
  // Takes a person's word as one prior, if the scan fits there at all. A search must follow.
  absl::Status TakeHint(const Prior& hint, const Checked& checked, const IsCancelled& is_cancelled);
  // Weighs all places, and takes the track to the one that is chosen.
  absl::StatusOr<Found> Search(const Checked& checked, const IsCancelled& is_cancelled);
  // What stands in for a search that is not due.
  Found NotSearched() const { return {finder_.last_refusal()}; }

 private:
  // With the filter's pose, and its covariance from the anchor, before it moved.
  void NoteMotion(const PoseEstimate& before);
  PoseEstimate BeforeMotion() const;
  double pause_stray_chance() const;
  double StrayChanceOver(const MotionReadings& readings) const;
  bool AgreesWithTrack(const Belief& told) const;
  absl::Status TakePrior(const Prior& prior, bool has_paused);
  void MoveTrack(const PoseEstimate& to);
  void GoTo(const Choice& choice);

  const Layer* layer_;
  Track track_;
  Hypotheses hypotheses_;
  Finder finder_;
  OwnStep own_step_;
  Matrix6d unchecked_leap_ = Matrix6d::Zero();
  bool has_prior_agreed_ = false;  // the last one, with the track
  bool has_hidden_twins_ = false;
};

}  // namespace terrafix

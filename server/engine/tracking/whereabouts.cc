#include "engine/tracking/whereabouts.h"

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"
#include "engine/tracking/start.h"

namespace terrafix {
namespace {

// A track that is wider says nothing, and its covariance would lose its digits.
constexpr double kWidestTrackM = 1e4;
// The rivals are tried when the doubt reaches this share of what would cost a fix.
constexpr double kSearchAtShare = 0.5;
constexpr double kHurriedSearchAtShare = 0.9;

}  // namespace

Whereabouts::Whereabouts(const Layer& layer, TrackMethods methods,
                         const std::optional<ResumePoint>& resume)
    : layer_(&layer),
      track_(layer.info(), methods.match_points),
      hypotheses_(layer.info()),
      finder_(layer, methods.proposers, hypotheses_) {
  if (!resume) return;
  track_.Restart(StartFromAnswer(layer.info(), resume->estimate));
  hypotheses_.StartTrack(resume->wrong_place_chance.value_or(kDecision.wrong_prior_chance));
}

void Whereabouts::CrossTo(const Layer& layer) {
  const LayerInfo& from = layer_->info();
  const LayerInfo& to = layer.info();
  if (hypotheses_.has_track()) {
    PoseEstimate estimate = track_.Estimate();
    // The next layer's local error comes with each of its fits.
    estimate.covariance += UsualMapErrorOf(from) + StatedShiftOf(from) + StatedShiftOf(to);
    track_.Relocate(estimate);
    // The scatter between the layers is no motion of the vehicle.
    track_.ForgetMeasuredPose();
  }
  hypotheses_.LeaveLayer();
  finder_.Rest();
  SetLayer(layer);
}

void Whereabouts::SetLayer(const Layer& layer) {
  track_.SetLayer(layer.info());
  hypotheses_.SetLayer(layer.info());
  finder_.SetLayer(layer);
  layer_ = &layer;
}

double Whereabouts::pause_stray_chance() const {
  return layer_->info().has_cover ? kDecision.stray_chance_with_cover
                                  : kDecision.stray_chance_on_bare_ground;
}

double Whereabouts::StrayChanceOver(const MotionReadings& readings) const {
  if (track_.is_step_borne_out()) return kDecision.chance_ground_match * pause_stray_chance();
  if (MayHavePaused(readings)) return pause_stray_chance();
  return readings.gap_s * (has_hidden_twins_ ? kDecision.stray_chance_per_s_among_twins
                                             : kDecision.stray_chance_per_s);
}

PoseEstimate Whereabouts::BeforeMotion() const {
  return {track_.filter().pose(), track_.filter().CovarianceFromAnchor()};
}

void Whereabouts::NoteMotion(const PoseEstimate& before) {
  const Matrix6d after = track_.filter().CovarianceFromAnchor();
  finder_.NoteGrowth(before.covariance, after);
  const Vector6d change = ChangeBetween(before.pose, track_.filter().pose());
  own_step_.shift_m +=
      RotationFromAngles(0, 0, own_step_.turn_rad - YawOf(before.pose)) * change.head<3>();
  own_step_.turn_rad += change[5];
  own_step_.shift_variance_m2 += (after - before.covariance).topLeftCorner<2, 2>().trace() / 2;
  own_step_.turn_variance_rad2 += after(5, 5) - before.covariance(5, 5);
}

absl::Status Whereabouts::Predict(const Checked& checked) {
  const MotionReadings& readings = checked.readings;
  const PoseEstimate before = BeforeMotion();
  track_.Predict(checked.scan, readings, checked.time_shift_s);
  own_step_ = {.duration_s = readings.gap_s,
               .is_pause = readings.is_pause(),
               .guessed_m = readings.odometry ? 0 : track_.filter().SpeedSigma() * readings.gap_s};
  NoteMotion(before);
  finder_.NoteNewGround(track_.new_ground());
  if (!(LargestHorizontalSigma(track_.Estimate().covariance) < kWidestTrackM)) {
    track_.Restart(Unplaced());
    hypotheses_.ForgetPlaces();
    hypotheses_.DropTrack();
  }

  if (MayHavePaused(readings)) {
    track_.ForgetRecentScans();
    finder_.NotePause();
  }
  hypotheses_.Stray(
      std::min(hypotheses_.elsewhere_chance() + StrayChanceOver(readings), pause_stray_chance()));
  return TakePrior(checked.news, readings.is_pause());
}

bool Whereabouts::AgreesWithTrack(const Belief& told) const {
  const PoseEstimate estimate = track_.Estimate();
  return SquaredDistance(Widened(told, estimate.covariance), estimate.pose) < kContradiction;
}

// A prior corrects a track that it agrees with, and starts one where there is none to correct.
absl::Status Whereabouts::TakePrior(const Prior& prior, bool has_paused) {
  if (!prior.position && !prior.height && !prior.tilt && !prior.yaw) return absl::OkStatus();
  const PoseEstimate estimate = track_.Estimate();
  const bool has_track = hypotheses_.has_track();
  if (prior.position &&
      !(has_track && (HasLinearHeading(estimate.covariance) || hypotheses_.is_sure()))) {
    TERRAFIX_ASSIGN_OR_RETURN(const PoseEstimate start, StartFromPrior(*layer_, prior, estimate));
    MoveTrack(start);
    hypotheses_.StartTrack(kDecision.wrong_prior_chance);
    return absl::OkStatus();
  }

  const Prior usable = has_track ? prior : Prior{.tilt = prior.tilt, .yaw = prior.yaw};
  const Belief told = Widened(BeliefFrom(usable, estimate.pose), StatedShiftOf(layer_->info()));
  const bool agrees = AgreesWithTrack(told);
  const bool has_agreed = std::exchange(has_prior_agreed_, agrees);
  if (agrees) {
    track_.Correct(told);
  } else if (!has_track) {
    MoveTrack(StartAnywhere(prior, estimate));
    hypotheses_.DropTrack();
  } else if (has_paused && has_agreed) {
    Stray(kDecision.contradicted_chance);
  }
  return absl::OkStatus();
}

ScanMatch Whereabouts::MatchScans(const Scan& scan) {
  const PoseEstimate before = BeforeMotion();
  const auto [match, is_leap] = track_.CorrectByScans(track_.Deskew(scan));
  NoteMotion(before);
  if (match == ScanMatch::kSharp) own_step_.guessed_m = 0;
  if (is_leap) {
    Stray(pause_stray_chance());
    unchecked_leap_ = before.covariance;
  }
  return match;
}

void Whereabouts::Stray(double chance) {
  if (chance <= 0) return;
  hypotheses_.Stray(chance);
  finder_.Rest();
}

bool Whereabouts::NeedsSearch(const MotionReadings& readings, Pace pace) const {
  const double share = pace == Pace::kHurried ? kHurriedSearchAtShare : kSearchAtShare;
  if (hypotheses_.wrong_chance() > share * kDecision.most_fix_chance) return true;
  MotionFilter predicted = track_.filter();
  predicted.Predict(readings);
  return !IsWithinReach(predicted.Estimate().covariance, layer_->info().resolution_m, pace);
}

// A hint is never fused: whoever gave it has seen the track, and may give it again and again.
absl::Status Whereabouts::TakeHint(const Prior& hint, const Checked& checked,
                                   const IsCancelled& is_cancelled) {
  Prior told = checked.search_prior;
  told.position = hint.position;
  if (hint.yaw) told.yaw = hint.yaw;
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::optional<Observation> near_hint,
      finder_.ObserveIfFits(track_.Densified(track_.Deskew(checked.scan).scan), told,
                            is_cancelled));
  if (!near_hint) return absl::OkStatus();

  const PoseEstimate track = track_.Estimate();
  TERRAFIX_ASSIGN_OR_RETURN(const PoseEstimate hinted, StartFromPrior(*layer_, told, track));
  const bool says_more =
      hypotheses_.has_track() && AgreesWithTrack(BeliefFrom(hint, track.pose))
          ? LargestHorizontalSigma(hinted.covariance) < LargestHorizontalSigma(track.covariance)
          : hypotheses_.wrong_chance() > kDecision.most_partial_chance;
  if (says_more) {
    MoveTrack(hinted);
    // The way from the hint to the place that is then found is no motion of the vehicle.
    track_.ForgetMeasuredPose();
    hypotheses_.StartTrackAboveAll(kDecision.wrong_prior_chance);
  } else {
    // A track is never surer than a fix must be, or no word could bring it into doubt.
    hypotheses_.Stray(kDecision.most_fix_chance);
    hypotheses_.AddRivals(*near_hint, hinted, kDecision.wrong_prior_chance, track.pose);
  }
  return absl::OkStatus();
}

absl::StatusOr<Found> Whereabouts::Search(const Checked& checked, const IsCancelled& is_cancelled) {
  TERRAFIX_ASSIGN_OR_RETURN(Found found,
                            finder_.Find(track_.Densified(track_.Deskew(checked.scan).scan),
                                         track_.Estimate(), checked.search_prior, is_cancelled));
  unchecked_leap_.setZero();
  if (found.choice) {
    GoTo(*found.choice);
  } else if (!hypotheses_.has_track()) {
    MoveTrack(StartAnywhere({}, track_.Estimate()));
    track_.DoubtVelocity();
    hypotheses_.DropTrack();
  }
  return found;
}

void Whereabouts::GoTo(const Choice& choice) {
  const PoseEstimate track = track_.Estimate();
  PoseEstimate place = choice.estimate;
  place.covariance += choice.spread;
  if (!choice.is_on_track || !HasLinearHeading(track.covariance)) {
    // Along a free direction, the track knows no more than it did.
    if (choice.is_free)
      place.covariance.topLeftCorner<2, 2>() += track.covariance.topLeftCorner<2, 2>();
    MoveTrack(place);
    track_.DoubtStandstill();
    track_.DoubtMatchAcrossPause();
  } else if (!choice.is_free && !IsWithinReach(track.covariance, layer_->info().resolution_m)) {
    track_.Correct(BeliefFrom(place));
  }
}

void Whereabouts::MoveTrack(const PoseEstimate& to) {
  hypotheses_.MoveTrack(track_.filter().pose(), to.pose);
  track_.Relocate(to);
}

}  // namespace terrafix

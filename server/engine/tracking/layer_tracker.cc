#include "engine/tracking/layer_tracker.h"

#include "base/status_macros.h"
#include "engine/estimation/blocked_view.h"
#include "engine/estimation/locate.h"
#include "engine/estimation/map_error.h"

namespace terrafix {
namespace {

// A patch that joins a layer leaves its grid and its accuracy as they were.
bool IsLaterVersionOf(const LayerInfo& earlier, const LayerInfo& later) {
  return later.has_cover == earlier.has_cover && later.grid.cell_m == earlier.grid.cell_m &&
         later.grid.origin_m == earlier.grid.origin_m &&
         later.bounds_m.contains(earlier.bounds_m) &&
         StatedShiftOf(later) == StatedShiftOf(earlier);
}

}  // namespace

LayerTracker::LayerTracker(Layers layers, size_t index, TrackMethods methods,
                           const std::optional<ResumePoint>& resume)
    : layers_(std::move(layers)),
      index_(index),
      matches_every_scan_(methods.match_points != nullptr),
      cross_check_(layer().info().body_radius_m, resume),
      where_(layer(), methods, resume),
      follower_(layer()) {}

absl::Status LayerTracker::CrossSeam(const TrackInput& input) {
  const Prior& told = input.hint ? *input.hint : input.prior;
  if (!hypotheses().has_track() && !told.position) return absl::OkStatus();
  MotionFilter predicted = filter();
  predicted.Predict(cross_check_.Peek(input.scan.stamp_s, input.odometry));
  const Pose expected =
      hypotheses().has_track() ? predicted.pose() : BeliefFrom(told, predicted.pose()).pose;
  TERRAFIX_ASSIGN_OR_RETURN(const size_t speaker, layers_.SpeakerAt(input.scan, expected, index_));
  if (std::exchange(index_, speaker) == speaker) return absl::OkStatus();
  where_.CrossTo(layer());
  ForgetFits();
  return absl::OkStatus();
}

void LayerTracker::MoveTo(Layers patched) {
  size_t same = 0;
  while (same < patched.size() && !IsLaterVersionOf(layer().info(), patched[same].info())) ++same;
  index_ = same < patched.size() ? same : 0;
  layers_ = std::move(patched);
  if (same == index_) {
    where_.SetLayer(layer());
  } else {
    where_.CrossTo(layer());
  }
  ForgetFits();
}

// How well scans fitted one map says nothing of how they should fit another.
void LayerTracker::ForgetFits() {
  follower_ = Follower(layer());
  continuity_.Restart();
  last_fit_.reset();
  leans_on_map_ = false;
}

absl::StatusOr<Answer> LayerTracker::Update(const TrackInput& input,
                                            const IsCancelled& is_cancelled) {
  const bool is_search_due =
      input.hint || WillSearch(input.scan.stamp_s, input.odometry, input.pace);
  Checked checked = cross_check_.Take(input, UsableScan(input.scan, layers_, index_));
  const Scan& scan = checked.scan;

  // Predict. Lidar odometry is dear, so it is left out for as long as the map does its work.
  TERRAFIX_RETURN_IF_ERROR(where_.Predict(checked));
  const bool leans_on_map = leans_on_map_ && (!is_search_due || where_.IsSettled(checked.readings));
  ScanMatch match = leans_on_map ? ScanMatch::kUnknown : where_.MatchScans(scan);

  // Observe: all places when a search is due, and the track's at every scan.
  if (input.hint) TERRAFIX_RETURN_IF_ERROR(where_.TakeHint(*input.hint, checked, is_cancelled));
  TERRAFIX_ASSIGN_OR_RETURN(const Found found, is_search_due ? where_.Search(checked, is_cancelled)
                                                             : where_.NotSearched());
  has_searched_widely_ = found.is_wide;
  ExpectFit(found, checked.readings);
  TERRAFIX_ASSIGN_OR_RETURN(Followed followed, Follow(scan, found, match, input.pace));
  if (leans_on_map && !followed.is_tight()) {
    match = where_.MatchScans(scan);
    TERRAFIX_ASSIGN_OR_RETURN(followed, Follow(scan, found, match, input.pace));
  }

  // Weigh: what the fit says of the place, of the pose, and of the vehicle's wiring.
  where_.Stray(continuity_.StrayChance(layer().info(), followed.fit, match,
                                       hypotheses().twin_margin(), checked.readings.is_pause()));
  if (continuity_.is_interrupted()) where_.NoteMisfit();
  if (followed.fit.on_map) track().CorrectByMap(*followed.fit.on_map, followed.sweep);
  TERRAFIX_RETURN_IF_ERROR(CheckWiring(followed));

  // Decide.
  TERRAFIX_ASSIGN_OR_RETURN(Standing standing, StandingAfter(followed, input.scan));
  Answer answer = DecideOnStream(std::move(standing));
  answer.layer = index_;
  if (answer.estimate) answer.velocity = track().filter().velocity();
  answer.warnings = cross_check_.Warnings();
  Remember(std::move(checked), followed, answer.status);
  return answer;
}

bool LayerTracker::WillSearch(double stamp, const std::optional<Odometry>& odometry,
                              Pace pace) const {
  const MotionReadings readings = cross_check_.Peek(stamp, odometry);
  return where_.MayHavePaused(readings) || (where_.MaySearch(cross_check_.SecondsOf(stamp)) &&
                                            (has_misfit_ || where_.NeedsSearch(readings, pace)));
}

// A scan should fit as well as the last did, unless it shows other ground, or a search has since
// vouched for a poorer fit. Bare ground has no copies that could fool the search after a pause.
void LayerTracker::ExpectFit(const Found& found, const MotionReadings& readings) {
  const bool has_settled_doubt =
      has_misfit_ || (readings.is_pause() && !layer().info().has_cover && hypotheses().is_sure());
  const bool is_vouched = found.choice && (has_settled_doubt || !found.choice->is_on_track);
  const bool is_other_view = (found.choice || readings.is_pause()) && !track().is_same_view();
  if (is_vouched || is_other_view) continuity_.Restart();
  if (is_vouched || (is_other_view && found.choice)) follower_.Restart();
}

absl::StatusOr<LayerTracker::Followed> LayerTracker::Follow(const Scan& scan, const Found& found,
                                                            ScanMatch match, Pace pace) {
  Followed followed{track().Deskew(scan), {found.alone}};
  // A choice is no better a guess than a track on bare ground, which has taken it in, or than one
  // that is being followed along a corridor.
  const bool starts_at_choice =
      found.choice && (found.choice->is_free ? !last_fit_ : layer().info().has_cover);
  const PoseEstimate guess = starts_at_choice ? found.choice->estimate : track().Estimate();
  Fit& fit = followed.fit;
  if (hypotheses().has_track() &&
      (found.choice || IsNarrowSomewhere(guess.covariance, layer().info().resolution_m, pace))) {
    const bool gathers = match == ScanMatch::kSharp && layer().info().has_cover && IsThin(scan);
    if (gathers) followed.sweep = track().Gathered(followed.sweep);
    TERRAFIX_ASSIGN_OR_RETURN(fit, follower_.Follow(followed.sweep, guess, pace));
    if (gathers && fit.on_map)
      fit.on_map->belief = Widened(fit.on_map->belief, track().match_covariance());
  }
  fit.is_blind |= !fit.on_map && match == ScanMatch::kBlind;
  if (starts_at_choice && fit.on_map)
    fit.on_map->belief = Widened(fit.on_map->belief, found.choice->spread);
  if (found.choice && found.alone.diagnostics && fit.alone.diagnostics) {
    fit.alone.diagnostics->lead = found.alone.diagnostics->lead;
    fit.alone.diagnostics->first_guess = found.alone.diagnostics->first_guess;
  }
  return followed;
}

absl::Status LayerTracker::CheckWiring(const Followed& followed) {
  const auto& [sweep, fit] = followed;
  if (fit.on_map && fit.on_map->pins_all && hypotheses().is_sure()) {
    const PoseEstimate in_map = track().Estimate();
    cross_check_.CompareWithPlace({in_map.pose, in_map.covariance + StatedShiftOf(layer().info())});
  }
  const std::optional<MeasuredStep> step = track().step();
  if (!step) return absl::OkStatus();
  const Pose T_site_swept = track().filter().PoseAfter(sweep.mean_time_s);
  const bool is_on_map = fit.score && !fit.is_blind;
  return cross_check_.Compare(*step, layer(),
                              is_on_map ? std::optional(T_site_swept) : std::nullopt);
}

absl::StatusOr<Standing> LayerTracker::StandingAfter(const Followed& followed, const Scan& sent) {
  const auto& [sweep, fit] = followed;
  PoseEstimate estimate = track().Estimate();
  Standing standing{.alone = fit.alone,
                    .wrong_place_chance = hypotheses().wrong_chance(),
                    .rivals = hypotheses().RivalsOf(estimate.pose),
                    .fits_map = fit.on_map.has_value()};
  if (!hypotheses().has_track() || continuity_.is_interrupted()) return standing;

  const auto [error, bias] = cross_check_.ErrorOf(track().filter());
  estimate.covariance +=
      where_.unchecked_leap() + error + track().unseen_slip().CovarianceInCorridor();
  // After a search, the vehicle may be where a fix must meet a finer layer's tolerance.
  TERRAFIX_ASSIGN_OR_RETURN(const size_t speaker, layers_.SpeakerAt(sent, estimate.pose, index_));
  if (fit.on_map) {
    const Vector6d pull = track().WithheldPullOf(*fit.on_map, sweep);
    standing.is_tight =
        speaker >= index_ && track().IsHeldBy(*fit.on_map, sweep) &&
        IsTightWithMapError(layer().info(), estimate.covariance, fit.on_map->map_error,
                            bias.cwiseAbs() + pull.cwiseAbs());
    // Either of the two may be the wrong one.
    const Vector6d disagreement = track().DisagreementWith(*fit.on_map, sweep);
    estimate.covariance += pull * pull.transpose() + disagreement * disagreement.transpose() / 2;
  }
  estimate.covariance += bias * bias.transpose();
  estimate.covariance = hypotheses().CoveringRivals(estimate) + StatedShiftOf(layer().info());
  standing.estimate = estimate;
  return standing;
}

// What the velocity and the wiring leave open does not average away, any more than a map's error.
std::optional<MapFit> LayerTracker::FitAtStamp(const Followed& followed) {
  if (!followed.fit.on_map) return std::nullopt;
  MapFit fit = track().AtStamp(*followed.fit.on_map, followed.sweep);
  const auto [error, bias] = cross_check_.ErrorOf(track().filter());
  fit.map_error += error + bias * bias.transpose();
  return fit;
}

void LayerTracker::Remember(Checked checked, const Followed& followed, FixStatus status) {
  const Fit& fit = followed.fit;
  if (status == FixStatus::kFix) where_.NoteFix();
  const std::optional<double> twin_margin = hypotheses().twin_margin();
  where_.NoteHiddenTwins(twin_margin && continuity_.CouldMiss(*twin_margin));
  last_fit_ = FitAtStamp(followed);
  has_misfit_ = fit.score && !fit.on_map && !fit.is_blind;
  // Lidar odometry steadies one-sided fits, so that coasting does not start from a crooked pose,
  // and shows the slip of wheels that a soft one would hide.
  leans_on_map_ = !matches_every_scan_ && followed.is_tight() && !fit.on_map->is_one_sided &&
                  !(fit.on_map->is_soft && track().has_wheels()) && !IsThin(checked.scan);
  // Dust that is kept would fit the next scan's dust, as if the vehicle had stood still.
  const bool has_dust = fit.on_map && HasFewPoints(checked.scan) &&
                        BlockedView(checked.scan, fit.alone.diagnostics.value());
  if (!continuity_.is_interrupted() && !fit.is_blind && !has_dust)
    track().Remember(std::move(checked.scan), checked.is_steadied);
}

}  // namespace terrafix

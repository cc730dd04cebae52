#include "engine/hypotheses/finder.h"

#include "base/status_macros.h"
#include "engine/estimation/blocked_view.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/diagnose.h"
#include "engine/hypotheses/reach.h"
#include "engine/map/layers.h"

namespace terrafix {
namespace {

// A vehicle without a fix is searched for this often. One that coasts where the map can say nothing
// is also sought in the rest of the map, in case its prior or its clue was wrong.
constexpr double kSearchPeriodS = 0.5;
constexpr double kWideSearchPeriodS = 5;
// In resolutions. A place that has wandered farther would not be refined to the same one.
constexpr double kFarthestWander = 2;
// With less of the scan over the map, a poor fit says little against the track.
constexpr double kTellingOverlap = 0.5;

bool HasPassed(double period_s, std::optional<double> then_s, double now_s) {
  return !then_s || now_s <= *then_s || now_s >= *then_s + period_s;
}

}  // namespace

bool Finder::IsRested(double stamp_s) const {
  const bool is_elsewhere = clue_.is_off_map && !hypotheses_.has_track();
  return HasPassed(is_elsewhere ? kWideSearchPeriodS : kSearchPeriodS, searched_s_, stamp_s);
}

void Finder::NoteGrowth(const Matrix6d& before, const Matrix6d& after) {
  wander_m2_ = std::max(0.0, wander_m2_ + (after - before).topLeftCorner<2, 2>().trace() / 2);
  wander_rad2_ = std::max(0.0, wander_rad2_ + after(5, 5) - before(5, 5));
}

absl::StatusOr<Found> Finder::Find(const Scan& scan, const PoseEstimate& track, const Prior& prior,
                                   const IsCancelled& is_cancelled) {
  const LayerInfo& info = layer_->info();
  if (wander_m2_ > Square(kFarthestWander * info.resolution_m)) hypotheses_.ForgetPlaces();
  may_be_reversed_ &= !hypotheses_.is_sure();
  Expectation expected{.track = track,
                       .is_tight = IsWithinReach(track.covariance, info.resolution_m),
                       .wander_m = std::sqrt(wander_m2_),
                       .wander_rad = std::sqrt(wander_rad2_)};
  if (!HasLinearHeading(track.covariance)) {
    expected.track.covariance.topLeftCorner<2, 2>() =
        Square(LargestHorizontalSigma(track.covariance)) * Eigen::Matrix2d::Identity();
  }
  TERRAFIX_ASSIGN_OR_RETURN(const double overlap, OverlapAt(*layer_, scan, track.pose));
  if (overlap >= kTellingOverlap)
    expected.unmapped_chance =
        expected.is_tight ? kDecision.unmapped_chance : kDecision.missed_chance;

  Found found;
  bool is_wide = false;
  if (hypotheses_.has_track()) {
    TERRAFIX_ASSIGN_OR_RETURN(found, FindWithin(PriorFrom(track), scan, expected, is_cancelled));
  }
  may_be_far_ &= !hypotheses_.is_sure();
  const bool is_unchecked = (!found.is_weighed || may_be_far_) &&
                            hypotheses_.wrong_chance() > kDecision.most_fix_chance &&
                            HasPassed(kWideSearchPeriodS, searched_widely_s_, scan.stamp_s);
  if (!hypotheses_.has_track() || is_unchecked) {
    searched_widely_s_ = scan.stamp_s;
    is_wide = true;
    may_be_far_ = false;
    Prior allowed = prior;
    if (!allowed.position) allowed.position = clue_.area;
    TERRAFIX_ASSIGN_OR_RETURN(Found wide, FindWithin(allowed, scan, expected, is_cancelled));
    if (wide.choice || !hypotheses_.has_track()) found = std::move(wide);
  }
  found.is_wide = is_wide;
  if (found.alone.status == FixStatus::kNoFix)
    refusal_ = NoFix(found.alone.reason, found.alone.explanation);
  return found;
}

absl::StatusOr<std::optional<Observation>> Finder::ObserveIfFits(
    const Scan& scan, const Prior& prior, const IsCancelled& is_cancelled) const {
  const ScanPoints points(scan.points_m, layer_->info().resolution_m);
  if (RefusalOf(*layer_, scan, points, prior)) return std::nullopt;
  TERRAFIX_ASSIGN_OR_RETURN(std::optional<Observation> observation,
                            ObservePlaces(*layer_, scan, {prior, kDecision.wrong_prior_chance},
                                          proposers_.For(layer_->info()), is_cancelled));
  if (!observation || observation->findings.flaw ||
      BlockedView(scan, observation->findings.diagnostics))
    return std::nullopt;
  return observation;
}

absl::StatusOr<Found> Finder::FindWithin(const Prior& prior, const Scan& scan,
                                         Expectation& expected, const IsCancelled& is_cancelled) {
  const ScanPoints points(scan.points_m, layer_->info().resolution_m);
  if (auto refusal = RefusalOf(*layer_, scan, points, prior)) return Found{*std::move(refusal)};
  searched_s_ = scan.stamp_s;

  std::vector<PoseEstimate> known = hypotheses_.PlacesFor(expected);
  if (expected.is_tight && hypotheses_.wrong_chance() < 1)
    known.insert(known.begin(), expected.track);
  const double wrong_prior_chance =
      prior.is_from_map ? std::max(hypotheses_.wrong_chance(), kDecision.chance_to_stop)
                        : kDecision.wrong_prior_chance;
  SearchScope scope{prior, wrong_prior_chance, known, left_behind_,
                    may_be_reversed_ && prior.is_from_map};
  if (hypotheses_.has_track() &&
      IsNarrowSomewhere(expected.track.covariance, layer_->info().resolution_m)) {
    scope.held = {.T_site_body = expected.track.pose,
                  .is_tight = expected.is_tight,
                  .is_trusted = hypotheses_.wrong_chance() < kDecision.most_partial_chance};
  }
  TERRAFIX_ASSIGN_OR_RETURN(
      const std::optional<Observation> observation,
      ObservePlaces(*layer_, scan, scope, proposers_.For(layer_->info()), is_cancelled));
  if (!observation) return Found{NoPlaceFound()};

  const Findings& findings = observation->findings;
  const bool is_blocked = BlockedView(scan, findings.diagnostics).has_value();
  // Relief is weighed whatever its noise, so ground that has changed still says where it fits best.
  const bool is_changed_ground =
      prior.is_from_map && !layer_->info().has_cover && !is_blocked &&
      (findings.flaw == Flaw::kUnexplained || findings.flaw == Flaw::kBlocked);
  may_be_far_ |= is_changed_ground || (prior.is_from_map && observation->is_poor_fit);
  Found found{.alone = Decide(findings), .is_weighed = !findings.flaw || is_changed_ground};
  Expectation given = expected;
  given.left_behind = left_behind_;
  // Dust hides the true place as well as any other.
  if (is_blocked) given.unmapped_chance = 1;
  if (found.is_weighed) {
    found.choice = hypotheses_.Weigh(*observation, given);
    left_behind_ = wander_m2_ = wander_rad2_ = expected.wander_m = expected.wander_rad = 0;
  } else if (prior.is_from_map) {
    hypotheses_.WeighMisfit(given);
  }
  if (prior.is_from_map || hypotheses_.has_track() || found.alone.estimate) return found;
  TERRAFIX_ASSIGN_OR_RETURN(
      found.alone, Diagnose(*layer_, scan, prior, findings, std::move(found.alone), is_cancelled));
  return found;
}

}  // namespace terrafix

#include "engine/tracking/follower.h"

#include "base/status_macros.h"
#include "engine/estimation/blocked_view.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/diagnose.h"
#include "engine/geometry/sampling.h"
#include "engine/hypotheses/discount.h"
#include "engine/hypotheses/relief_likelihood.h"

namespace terrafix {
namespace {

// With less of a scan over the map, its fit is one-sided.
constexpr double kOneSidedOverlap = 0.7;
// Following needs fewer points than telling places apart does.
constexpr size_t kPointsToFollow = 2000;
constexpr size_t kPointsToFollowHurried = 800;
// Annealing starts at this share of the distance by which the prediction may misplace a point.
constexpr double kAnnealingPerSigma = 0.7;
// The filter smooths what is left.
constexpr int kFollowingIterations = 20;
constexpr double kFollowingSettledStep = 0.02;
constexpr double kFollowingDecay = 0.5;
// A vehicle whose rate of turn is this uncertain may have changed it by this much.
constexpr double kSwervingRadPerS = 0.13;
constexpr double kSwerveRadPerS = 0.6;
// In a hurry, a sweep that scores this share of the last one is taken not to have swerved.
constexpr double kUnswervedScoreShare = 0.93;
// Vehicles swerve harder than a Gaussian does, so a sharp fit may overrule the prediction a little.
constexpr double kPredictionDoubt = 3;

// The view changes with the way driven. The count is for what may move around a parked vehicle.
constexpr int kMostReuses = 9;
constexpr double kFarthestReuseResolutions = 5;
// A direction that was pinned down a moment ago has only to show that it has not come free.
constexpr double kSteadySharpnessShare = 0.5;
// A z-score scatters by 1 from scan to scan. With this much to spare, the next test is needless.
constexpr double kSureZScoreMargin = 3;

// A scan that fits hardly worse at the near probe may belong there as well, or anywhere up to the
// far one. One that is off by half the near distance reaches this z-score once in 15 times.
constexpr double kLeastCentredZScore = 1.5;

// A weak direction fails that test now and then, and a free one nearly always.
constexpr int kMostMisses = 3;
// Of a pose from its prediction: more, and the view is not taken for the same.
constexpr double kSteadySquaredDistance = 8.0;
// In resolutions. A post or the end of a row pulls a scan in only from twice as far. From a looser
// prediction the scan may stay where it was put, and score nearly as well.
constexpr double kWidestSteadySigma = 0.6;

// A grid of cells resolves a likelihood that is wider than this many.
constexpr double kSharpCells = 0.5;
// Under fewer points, a DEM's noise does not average out, and makes dips as sharp as relief does.
// On gentle ground, 1 in 8 sharp fits of 250 points is over four sigmas off, and 1 in 140 of 1,800.
constexpr size_t kFewestPointsIfSharp = 500;
// A measurement is taken to hold for scans that have at least this share of its points. Their
// errors are then at most a fifth larger.
constexpr double kSteadyShareOfPoints = 0.7;

bool IsSteady(const LayerInfo& layer, double score, double earlier_score) {
  return earlier_score - score <= LargestSteadyDrop(layer, earlier_score);
}

// Refines the guess, and gathers the evidence there. The alignment is left at the refined pose.
absl::StatusOr<Place> Examine(const Layer& layer, const Scan& scan, Alignment& alignment,
                              const Pose& guess, const RefineOptions& options) {
  Place place{.T_site_body = Refine(alignment, guess, options)};
  const double moved_m = (place.T_site_body.translation() - guess.translation()).norm();
  if (moved_m > alignment.resolution_m())
    place.T_site_body = Refine(alignment, place.T_site_body, kToSeat);
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(layer, alignment, place.T_site_body, scan.viewpoint_m));
  return place;
}

double AnnealingFor(const PoseEstimate& prediction, const Alignment& alignment) {
  const Vector6d sigmas_m =
      prediction.covariance.diagonal().cwiseSqrt().cwiseQuotient(alignment.Balance());
  return std::min(kAnnealingPerSigma * sigmas_m.maxCoeff() / alignment.resolution_m(), 2.0);
}

// In a sharp swerve, one end of the sweep lies beyond the reach of refinement, which would then
// bear out the predicted turn however wrong it is. So a harder and a softer turn are tried too,
// unless the first try reaches the ample score.
absl::StatusOr<Place> RefineSweep(const Layer& layer, const Sweep& sweep, Alignment& alignment,
                                  const PoseEstimate& prediction, double ample_score) {
  const RefineOptions options{.annealing = AnnealingFor(prediction, alignment),
                              .max_iterations = kFollowingIterations,
                              .settled_step = kFollowingSettledStep,
                              .spin_covariance = sweep.spin_covariance,
                              .annealing_decay = kFollowingDecay};
  TERRAFIX_ASSIGN_OR_RETURN(Place best,
                            Examine(layer, sweep.scan, alignment, prediction.pose, options));
  if (sweep.turn_sigma_rad_per_s < kSwervingRadPerS) return best;
  if (best.evidence.score >= ample_score) return best;

  Eigen::Vector3d best_spin = alignment.spin_rad_per_s();
  for (const double swerve_rad_per_s : {-kSwerveRadPerS, kSwerveRadPerS}) {
    alignment.set_spin_rad_per_s({0, 0, swerve_rad_per_s});
    const Pose guess =
        Retract(prediction.pose, ByAxis(0, 0, 0, -sweep.mean_time_s * swerve_rad_per_s));
    TERRAFIX_ASSIGN_OR_RETURN(Place place, Examine(layer, sweep.scan, alignment, guess, options));
    if (place.evidence.score <= best.evidence.score) continue;
    best = std::move(place);
    best_spin = alignment.spin_rad_per_s();
  }
  alignment.set_spin_rad_per_s(best_spin);
  alignment.Place(best.T_site_body);
  return best;
}

// Only along the directions that the fit speaks of, since refinement slides along the others.
bool Contradicts(const Solution& fit, const PoseEstimate& prediction) {
  const double apart_m = (fit.by_map.pose.translation() - prediction.pose.translation()).norm();
  const Matrix6d allowed = Square(kPredictionDoubt) * prediction.covariance + 4 * fit.map_error +
                           LeakOf(apart_m, fit.scan_radius_m);
  return SquaredDistance(Widened(fit.by_map, allowed), prediction.pose) > kContradiction;
}

// Twelve sectors give a noisy covariance, and the last one was of nearly the same view. Averaging
// the information instead would side with whichever happened to come out tight.
Belief Smoothed(const Belief& fresh, const Belief& earlier) {
  constexpr double kFreshShare = 0.35;
  const Matrix6d covariance =
      kFreshShare * CovarianceOf(fresh) + (1 - kFreshShare) * CovarianceOf(earlier);
  return BeliefFrom({fresh.pose, covariance});
}

bool IsBlind(const Scan& scan, const ScanPoints& points) {
  return !points.CoversEnoughGround() || BlockedView(scan, /*explained=*/0);
}

}  // namespace

double LargestSteadyDrop(const LayerInfo& layer, double earlier_score) {
  const double by_score = (1 - kDecision.steady_score_share) * earlier_score;
  const double misfit = kDecision.least_misfit + 1 - earlier_score;
  return layer.has_cover ? by_score
                         : std::min(by_score, (kDecision.steady_misfit_ratio - 1) * misfit);
}

absl::StatusOr<Fit> Follower::Follow(const Sweep& sweep, const PoseEstimate& prediction,
                                     Pace pace) {
  const LayerInfo& info = layer_->info();
  const Scan sample =
      SampleOf(sweep.scan, pace == Pace::kHurried ? kPointsToFollowHurried : kPointsToFollow);
  const ScanPoints points(sample.points_m, info.resolution_m, sample.times_s);
  const Prior prior =
      PriorFrom({prediction.pose, Square(kPredictionDoubt) * prediction.covariance});
  if (auto refusal = RefusalOf(*layer_, sample, points, prior)) {
    return Fit{.alone = *std::move(refusal), .is_blind = IsBlind(sample, points)};
  }

  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(*layer_, points.AreaAround(prediction.pose)));
  Alignment alignment(points, *surface);
  const auto points_in_view =
      static_cast<double>(std::min(sweep.scan.points_m.size(), kPointsToFollow));
  const bool has_lost_points =
      points_in_view < kSteadyShareOfPoints * std::exchange(points_in_view_, points_in_view);
  if (has_lost_points) kept_.reset();
  TERRAFIX_ASSIGN_OR_RETURN(Fit fit, ByRefinement(sweep, alignment, prediction, prior, pace));
  const bool is_sharp =
      fit.on_map && fit.on_map->is_tight && !fit.on_map->is_soft &&
      points.size() >= kFewestPointsIfSharp &&
      LargestHorizontalSigma(CovarianceOf(fit.on_map->belief)) < kSharpCells * info.grid.cell_m;
  if (!info.has_cover && !is_sharp &&
      IsWithinReach(prediction.covariance, info.resolution_m, pace)) {
    TERRAFIX_ASSIGN_OR_RETURN(fit, ByRelief(sweep, alignment, prediction));
  }

  fit.has_lost_points = has_lost_points;
  const Diagnostics& seen = fit.alone.diagnostics.value();
  if (seen.overlap >= kDecision.least_overlap) fit.score = seen.score;
  if (fit.on_map) {
    placed_score_ = seen.score;
  } else if (const auto blocked = fit.score ? BlockedView(sample, seen) : std::nullopt) {
    fit.alone.reason = blocked->reason;
    fit.alone.explanation = blocked->explanation;
    fit.is_blind = true;
  }
  if (fit.on_map && fit.on_map->is_tight) {
    misses_ = 0;
  } else if (!fit.on_map || ++misses_ > kMostMisses) {
    kept_.reset();
  }
  return fit;
}

absl::StatusOr<Fit> Follower::ByRefinement(const Sweep& sweep, Alignment& alignment,
                                           const PoseEstimate& prediction, const Prior& prior,
                                           Pace pace) {
  const LayerInfo& info = layer_->info();
  const double ample_score = pace == Pace::kHurried && kept_
                                 ? kUnswervedScoreShare * kept_->score
                                 : std::numeric_limits<double>::infinity();
  TERRAFIX_ASSIGN_OR_RETURN(const Place place,
                            RefineSweep(*layer_, sweep, alignment, prediction, ample_score));
  const SpinEvidence spin =
      sweep.spin_covariance ? WeighSpin(alignment, *sweep.spin_covariance) : SpinEvidence{};
  const Pose& pose = place.T_site_body;
  if (SquaredDistance(BeliefFrom(prediction), pose) > kSteadySquaredDistance ||
      LargestHorizontalSigma(prediction.covariance) > kWidestSteadySigma * info.resolution_m)
    kept_.reset();

  const ScanPoints& points = alignment.points();
  std::optional<Measurement> measurement = MeasureOrReuse(alignment, place);
  if (measurement && measurement->near_z_score < kLeastCentredZScore) {
    const Vector6d sigma =
        ProbeFor(info).distance_m / std::numbers::sqrt3 * measurement->weakest_slide;
    measurement->belief = Widened(measurement->belief, sigma * sigma.transpose());
  }
  Findings findings = FindingsAt(info, points, place, measurement, prior);
  if (!findings.flaw && !IsSteady(layer_->info(), place.evidence.score, placed_score_))
    findings.flaw = Flaw::kUnsteady;
  if (!findings.flaw && Contradicts(findings.solution, prediction))
    findings.overruling = {{pose, place.evidence.score}, prediction.pose};
  if (findings.flaw || findings.overruling)
    return Fit{.alone = Decide(findings), .is_displaced = findings.overruling.has_value()};

  const Solution& solution = findings.solution;
  const bool pins_all = findings.diagnostics.constrained_directions == 6;
  MapFit on_map{.belief = solution.by_map,
                .spin = spin,
                .map_error = solution.map_error,
                .scan_radius_m = points.radius_m(),
                .pins_all = pins_all,
                .is_tight = solution.is_tight};
  // A view that the map's edge cuts off lies to one side, so the map's errors do not balance in it.
  on_map.map_error /= Square(findings.diagnostics.overlap);
  on_map.is_soft = measurement && measurement->near_z_score < kDecision.least_probe_z_score;
  on_map.is_one_sided = findings.diagnostics.overlap < kOneSidedOverlap;
  if (!pins_all) on_map.belief = WithoutWobble(on_map.belief, prediction.covariance);
  if (pins_all && !solution.is_tight) on_map.belief.information /= Square(kLooseDoubt);
  // With no rivals to weigh, the map may settle only what the prediction had nearly settled.
  if (!IsWithinReach(SettledBy(on_map.belief, prediction.covariance), info.resolution_m, pace)) {
    findings.doubt.within_prior = 1;
    return Fit{Decide(findings)};
  }
  return Fit{Decide(findings), on_map};
}

absl::StatusOr<Fit> Follower::ByRelief(const Sweep& sweep, Alignment& alignment,
                                       const PoseEstimate& prediction) const {
  const LayerInfo& info = layer_->info();
  // Among few points, those that end in dust would make a mound that follows the vehicle.
  const bool is_sparse = sweep.scan.points_m.size() < kFewestPointsIfSharp;
  ReliefLikelihood relief(*layer_, is_sparse ? BeyondDust(sweep.scan) : sweep.scan,
                          PriorFrom(prediction).tilt.value_or(kOnItsWheels));
  TERRAFIX_RETURN_IF_ERROR(relief.CountLooksAt(PeakAt(prediction.pose)));
  TERRAFIX_ASSIGN_OR_RETURN(const ReliefLikelihood::Near near, relief.Around(prediction));
  TERRAFIX_ASSIGN_OR_RETURN(const Pose seated, relief.Seated(near.mean));
  alignment.set_spin_rad_per_s(Eigen::Vector3d::Zero());
  TERRAFIX_ASSIGN_OR_RETURN(
      const Place place, Examine(*layer_, sweep.scan, alignment, seated, {.holds_slides = true}));
  const auto measurement = Measure(alignment, place.T_site_body, ProbeFor(info));
  Findings findings{DiagnosticsOf(place, measurement), FlawOf(place.evidence)};
  if (!measurement) findings.flaw = findings.flaw.value_or(Flaw::kUnsettled);
  if (!findings.flaw && !IsSteady(layer_->info(), place.evidence.score, placed_score_))
    findings.flaw = Flaw::kUnsteady;
  if (findings.flaw || !measurement) return Fit{Decide(findings)};

  const Belief slides = relief.BeliefOf(near, prediction);
  const double radius_m = alignment.points().radius_m();
  return Fit{
      Decide(findings),
      MapFit{.belief = Fused(SettlingPartOf(measurement->belief), slides),
             .map_error = LocalMapErrorOf(info, radius_m, place.evidence.noise),
             .scan_radius_m = radius_m,
             .pins_all = LargestHorizontalSigma(CovarianceOf(slides)) < info.fix_tolerance_m}};
}

// A slide that was only just pinned down is probed again at every scan.
std::optional<Measurement> Follower::Reuse(Alignment& alignment, const Pose& pose,
                                           const Probe& probe) {
  if (!kept_ || misses_ > 0 || ++kept_->reuses > kMostReuses) return std::nullopt;
  Measurement& held = kept_->measurement;
  const double moved_m = (pose.translation() - held.belief.pose.translation()).norm();
  if (moved_m >= kFarthestReuseResolutions * alignment.resolution_m()) return std::nullopt;
  if (held.near_z_score <= probe.least_z_score + kSureZScoreMargin) {
    const auto near_z_score = ProbeAgain(alignment, pose, probe, held.weakest_slide);
    if (!near_z_score) return std::nullopt;
    held.near_z_score = *near_z_score;
  }
  return Measurement{.belief = {pose, held.belief.information},
                     .near_z_score = held.near_z_score,
                     .weakest_slide = held.weakest_slide};
}

std::optional<Measurement> Follower::MeasureOrReuse(Alignment& alignment, const Place& place) {
  Probe probe = ProbeFor(layer_->info());
  if (kept_ && !IsSteady(layer_->info(), place.evidence.score, kept_->score)) kept_.reset();
  if (kept_) probe.least_z_score *= kSteadySharpnessShare;
  probe.trusts_stiffer_slides = kept_ && misses_ == 0;
  // On the flat bottom that walls' ends leave, refinement only gives the prediction back, and would
  // bear out any slip. On gentle bare ground, it stops in any dip of the map's noise.
  probe.near_distance_m = kDecision.edge_resolutions * alignment.resolution_m();

  if (auto reused = Reuse(alignment, place.T_site_body, probe)) return reused;
  std::optional<Measurement> measurement = Measure(alignment, place.T_site_body, probe);
  if (!measurement || measurement->free_count > 0) return measurement;
  if (kept_) measurement->belief = Smoothed(measurement->belief, kept_->measurement.belief);
  if (kept_ || IsTightEnoughToFix(layer_->info(), CovarianceOf(measurement->belief))) {
    kept_ = {*measurement, place.evidence.score};
  }
  return measurement;
}

}  // namespace terrafix

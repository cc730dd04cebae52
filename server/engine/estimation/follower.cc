#include "engine/estimation/follower.h"

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/diagnose.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

// Following needs fewer points than telling places apart does.
constexpr size_t kPointsToFollow = 2000;
constexpr size_t kPointsToFollowHurried = 800;
// Annealing starts at this share of the distance by which the prediction may misplace a point.
constexpr double kAnnealingPerSigma = 0.7;
// The filter smooths what is left.
constexpr int kFollowingIterations = 20;
constexpr double kFollowingSettledStep = 0.01;
// A vehicle whose rate of turn is this uncertain may have changed it by this much.
constexpr double kSwervingRadPerS = 0.13;
constexpr double kSwerveRadPerS = 0.6;
// In a hurry, a sweep that scores this share of the last one is taken not to have swerved.
constexpr double kUnswervedScoreShare = 0.93;
// Vehicles swerve harder than a Gaussian does, so a sharp fit may overrule the prediction a little.
constexpr double kPredictionDoubt = 3;

constexpr int kMostReuses = 4;
constexpr double kFarthestReuseResolutions = 5;
// A direction that was pinned down a moment ago has only to show that it has not come free.
constexpr double kSteadySharpnessShare = 0.5;

// A weak direction fails that test now and then, and a free one nearly always.
constexpr int kMostMisses = 3;
// Of a pose from its prediction: more, and the view is not taken for the same.
constexpr double kSteadySquaredDistance = 8.0;

bool IsSteady(double score, double earlier_score) {
  return score >= kDecision.steady_score_share * earlier_score;
}

// Refines the guess, and gathers the evidence there. The alignment is left at the refined pose.
absl::StatusOr<Place> Examine(const Layer& layer, const Scan& scan, Alignment& alignment,
                              const Pose& guess, const RefineOptions& options) {
  Place place{.T_site_body = Refine(alignment, guess, options)};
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
  const RefineOptions options{AnnealingFor(prediction, alignment), kFollowingIterations,
                              kFollowingSettledStep, sweep.spin_covariance};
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

}  // namespace

absl::StatusOr<Verdict> Follower::Follow(const Sweep& sweep, const PoseEstimate& prediction,
                                         const Lock& lock, Pace pace) {
  const Scan sample =
      SampleOf(sweep.scan, pace == Pace::kHurried ? kPointsToFollowHurried : kPointsToFollow);
  const ScanPoints points(sample.points_m, layer_.info().resolution_m, sample.times_s);
  const Prior prior =
      PriorFrom({prediction.pose, Square(kPredictionDoubt) * prediction.covariance});
  if (auto refusal = RefusalOf(layer_, sample, points, prior)) return Verdict{*std::move(refusal)};

  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer_, points.AreaAround(prediction.pose)));
  Alignment alignment(points, *surface);
  const double ample_score = pace == Pace::kHurried && kept_
                                 ? kUnswervedScoreShare * kept_->score
                                 : std::numeric_limits<double>::infinity();
  TERRAFIX_ASSIGN_OR_RETURN(const Place place,
                            RefineSweep(layer_, sweep, alignment, prediction, ample_score));
  const SpinEvidence spin =
      sweep.spin_covariance ? WeighSpin(alignment, *sweep.spin_covariance) : SpinEvidence{};
  const Pose& pose = place.T_site_body;
  if (SquaredDistance(BeliefFrom(prediction), pose) > kSteadySquaredDistance) kept_.reset();

  Findings findings =
      FindingsAt(layer_.info(), points, place, MeasureOrReuse(alignment, place), prior);
  findings.doubt.unchecked = Doubt::OddsOf(lock.wrong_place_chance);
  if (!findings.flaw && !IsSteady(place.evidence.score, lock.seen.score))
    findings.flaw = Flaw::kUnsteady;
  if (!findings.flaw && !PriorWeights(layer_.info(), prior, points.radius_m()).Allows(pose))
    findings.overruling = {{pose, place.evidence.score}, prediction.pose};

  Verdict verdict = VerdictOn(findings, prior);
  verdict.spin = spin;
  if (verdict.answer.status == FixStatus::kFix) {
    misses_ = 0;
  } else if (!verdict.answer.estimate || ++misses_ > kMostMisses) {
    kept_.reset();
  }
  return verdict;
}

std::optional<Measurement> Follower::MeasureOrReuse(Alignment& alignment, const Place& place) {
  Probe probe = ProbeFor(layer_.info());
  if (kept_ && !IsSteady(place.evidence.score, kept_->score)) kept_.reset();
  if (kept_) {
    const Belief& held = kept_->measurement.belief;
    const double moved_m = (place.T_site_body.translation() - held.pose.translation()).norm();
    if (misses_ == 0 && ++kept_->reuses <= kMostReuses &&
        moved_m < kFarthestReuseResolutions * alignment.resolution_m()) {
      return Measurement{{place.T_site_body, held.information}};
    }
  }
  if (kept_) probe.least_z_score *= kSteadySharpnessShare;

  std::optional<Measurement> measurement = Measure(alignment, place.T_site_body, probe);
  if (!measurement || measurement->free_count > 0) return measurement;
  // Twelve sectors give a noisy covariance, and the last one was of nearly the same view.
  if (kept_) {
    measurement->belief.information =
        (measurement->belief.information + kept_->measurement.belief.information) / 2;
  }
  if (kept_ || IsTightEnoughToFix(layer_.info(), CovarianceOf(measurement->belief))) {
    kept_ = {*measurement, place.evidence.score};
  }
  return measurement;
}

}  // namespace terrafix

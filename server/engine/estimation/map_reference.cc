#include "engine/estimation/map_reference.h"

namespace terrafix {
namespace {

constexpr double kToleranceRad = Radians(5);
constexpr double kLeastOverlap = 0.3;
// Less will do where the prior is already as close as a fix has to be.
constexpr double kLeastOverlapNearby = 0.2;
// The stored ground is smooth, so at the right place some grazing beams seem blocked too.
constexpr double kMostBlocked = 0.25;

// Up to this share of a scan is commonly missing from a survey.
constexpr double kUsualUnexplained = 0.15;
// A DEM may be out of date in places. No wrong place is this much sharper than is demanded.
constexpr double kMostDemMisfit = 1.5;
// The part of a scan that is off the map could contradict all the rest.
constexpr double kNearPerfectOverlap = 0.45;

struct Demands {
  double least_explained;
  double probe_resolutions;
  double least_sharpness;
  double least_rival_z_score;
  // A fix's tolerance is at least this many of its standard deviations. A DEM's errors are smooth,
  // so sectors share them, and its covariance has the heavier tails.
  double sigmas_in_tolerance;
  double sigmas_in_angle_tolerance;
  double near_perfect_explained;
  double near_perfect_residual_noises;
  // A street's few doorways make a wide, shallow optimum. Where the fit already vouches for the
  // place, a longer probe finds its sides, and the covariance decides whether that is a fix.
  double near_perfect_probe_resolutions;
};

// Much in a scan is not in a survey, from cars to new leaves, so a loose fit says little and the
// place has to stand out clearly. A DEM's errors are known, and the closeness of the fit counts.
// Still, on a plain the luckiest of a DEM's many places can beat the next by a z-score of more
// than 2.
constexpr Demands kSurveyDemands = {.least_explained = 0.6,
                                    .probe_resolutions = 3.0,
                                    .least_sharpness = 3.7,
                                    .least_rival_z_score = 4.0,
                                    .sigmas_in_tolerance = 2.5,
                                    .sigmas_in_angle_tolerance = 2.5,
                                    .near_perfect_explained = 0.8,
                                    .near_perfect_residual_noises = 5,
                                    .near_perfect_probe_resolutions = 6};
constexpr Demands kDemDemands = {.least_explained = 0.5,
                                 .probe_resolutions = 5,
                                 .least_sharpness = 3.4,
                                 .least_rival_z_score = 3.0,
                                 .sigmas_in_tolerance = 5,
                                 .sigmas_in_angle_tolerance = 4,
                                 .near_perfect_explained = 0.95,
                                 .near_perfect_residual_noises = 0.8,
                                 .near_perfect_probe_resolutions = 5};

const Demands& DemandsOf(const LayerInfo& layer) {
  return layer.residuals_are_noise ? kDemDemands : kSurveyDemands;
}

constexpr Wording kMapWording = {
    .unexplained = "the map explains only $0% of its points",
    .blocked = "$0% of its beams would have passed through the ground",
    .unsettled = "it settles neither height nor tilt",
    .ambiguous = "$0 places fit about equally well",
    .overruled = "the scan disagrees with the prior: it fits better $0 m and $1 degrees away",
    .featureless =
        "the scan fits about equally well along some direction, and the prior does not settle it",
    .partly_free = "the map pins down $0 of 6 directions, and the rest come from the prior",
    .loose = "the map pins down the position only to $0 m"};

// The worse a scan fits, the more it has to stand out.
double MisfitOf(const LayerInfo& layer, const Evidence& evidence) {
  return layer.residuals_are_noise
             ? std::clamp(evidence.residual_m / layer.noise_m() / kMedianInSigmas, 1.0,
                          kMostDemMisfit)
             : std::max((1 - evidence.explained) / kUsualUnexplained, 1.0);
}

// A wrong place also leaves directions free. So where any is, the fit has to be close to perfect.
bool IsNearPerfect(const LayerInfo& layer, const Evidence& evidence) {
  const Demands& demands = DemandsOf(layer);
  return evidence.overlap >= kNearPerfectOverlap &&
         evidence.explained >= demands.near_perfect_explained &&
         evidence.residual_m / layer.noise_m() <= demands.near_perfect_residual_noises;
}

}  // namespace

MapReference::MapReference(const LayerInfo& layer, const ScanPoints& points, Prior prior)
    : Reference(points, layer.resolution_m,
                LocalMapErrorOf(layer, points.radius_m()) + StatedShiftOf(layer)),
      layer_(layer),
      prior_(std::move(prior)) {}

Matrix6d MapReference::LeakBetween(const Pose& a, const Pose& b) const {
  return LeakOf((b.translation() - a.translation()).norm(), points().radius_m());
}

Standards MapReference::StandardsFor(const Evidence& best) const {
  const bool is_nearby = prior_.position && 2 * prior_.position->sigma_m < layer_.fix_tolerance_m;
  const char* const nowhere =
      prior_.yaw ? "the scan fits nowhere at the given heading: even at the best place, "
                 : "the scan fits nowhere: even at the best place, ";
  return {.least_overlap = is_nearby ? kLeastOverlapNearby : kLeastOverlap,
          .least_explained = DemandsOf(layer_).least_explained,
          .most_blocked = kMostBlocked,
          .least_rival_z_score = DemandsOf(layer_).least_rival_z_score * MisfitOf(layer_, best),
          .counts_prior_odds = true,
          .if_free = IsNearPerfect(layer_, best) ? Standards::IfFree::kWeighRivals
                                                 : Standards::IfFree::kMismatch,
          .mismatch_reason = prior_.position ? Reason::kPriorDisagrees : Reason::kNoMatch,
          .mismatch = prior_.position ? "the scan disagrees with the prior: there, " : nowhere,
          .wording = kMapWording};
}

Solution MapReference::Solve(const Findings& findings) const {
  const Pose& best = findings.best.T_site_body;
  Solution solution{.defies_prior = !Allows(best)};
  if (!findings.measurement) return solution;
  const auto& [measured, free_count] = *findings.measurement;
  const Belief fused = Fused(measured, Widened(PriorNear(best), StatedShiftOf(layer_)));
  const Matrix6d covariance = CovarianceOf(fused);
  solution.estimate = {fused.pose, covariance + error()};

  // A compass and an inclinometer may help to a fix, but a prior position may not.
  const Prior attitude{.tilt = prior_.tilt, .yaw = prior_.yaw};
  const Matrix6d by_map =
      CovarianceOf({best, measured.information + BeliefFrom(attitude, best).information});
  solution.is_tight = free_count == 0 && IsTightEnoughToFix(layer_, by_map);
  solution.sigma_m = LargestHorizontalSigma(by_map);
  if (solution.is_tight) return solution;

  if (free_count == 0) solution.estimate->covariance += (Square(kLooseDoubt) - 1) * covariance;
  const double moved_m = (fused.pose.translation() - best.translation()).norm();
  solution.estimate->covariance +=
      LeakOf(std::hypot(moved_m, LargestHorizontalSigma(covariance)), points().radius_m());
  // Without a prior to say where along a free direction the vehicle is, there is no pose.
  if ((free_count > 0 && !prior_.position) || covariance(5, 5) > Square(kWidestYawSigmaRad))
    solution.estimate.reset();
  return solution;
}

Verdict MapReference::VerdictOn(const Findings& findings) const {
  Verdict verdict{.answer = Judge(*this, findings), .scan_radius_m = points().radius_m()};
  if (verdict.answer.estimate && findings.measurement)
    verdict.by_map = findings.measurement->belief;
  return verdict;
}

Probe ProbeFor(const LayerInfo& layer, const Evidence& evidence) {
  const Demands& demands = DemandsOf(layer);
  const double resolutions = IsNearPerfect(layer, evidence) ? demands.near_perfect_probe_resolutions
                                                            : demands.probe_resolutions;
  return {resolutions * layer.resolution_m, demands.least_sharpness * MisfitOf(layer, evidence)};
}

Matrix6d LocalMapErrorOf(const LayerInfo& layer, double scan_radius_m) {
  const MapAccuracy& local = layer.best_accuracy;
  return DiagonalCovariance(local.sigma_xy_m, local.sigma_z_m, local.sigma_z_m / scan_radius_m,
                            local.sigma_xy_m / scan_radius_m);
}

Matrix6d StatedShiftOf(const LayerInfo& layer) {
  const MapAccuracy& local = layer.best_accuracy;
  return (DiagonalCovariance(layer.stated_accuracy.sigma_xy_m, layer.stated_accuracy.sigma_z_m, 0,
                             0) -
          DiagonalCovariance(local.sigma_xy_m, local.sigma_z_m, 0, 0))
      .cwiseMax(0);
}

Matrix6d LeakOf(double distance_m, double scan_radius_m) {
  // The ground's slope is known far better than a corridor's heading.
  constexpr double kUpwardShare = 0.2;
  const double across_m = kLeakPerDistance * distance_m;
  const double up_m = kUpwardShare * across_m;
  return DiagonalCovariance(across_m, up_m, up_m / scan_radius_m, across_m / scan_radius_m);
}

bool IsTightEnoughToFix(const LayerInfo& layer, const Matrix6d& covariance) {
  const double sigma_m = std::max(LargestHorizontalSigma(covariance), std::sqrt(covariance(2, 2)));
  const double sigma_rad = std::sqrt(covariance.bottomRightCorner<3, 3>().trace());
  const Demands& demands = DemandsOf(layer);
  return demands.sigmas_in_tolerance * sigma_m <= layer.fix_tolerance_m &&
         demands.sigmas_in_angle_tolerance * sigma_rad <= kToleranceRad;
}

}  // namespace terrafix

#include "engine/estimation/standards.h"

namespace terrafix {
namespace {

constexpr double kToleranceRad = Radians(5);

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
  double least_lead;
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
// Still, on a plain the luckiest of a DEM's many places can lead the next by more than 2.
constexpr Demands kSurveyDemands = {.least_explained = 0.6,
                                    .probe_resolutions = 3.0,
                                    .least_sharpness = 3.7,
                                    .least_lead = 4.0,
                                    .sigmas_in_tolerance = 2.5,
                                    .sigmas_in_angle_tolerance = 2.5,
                                    .near_perfect_explained = 0.8,
                                    .near_perfect_residual_noises = 5,
                                    .near_perfect_probe_resolutions = 6};
constexpr Demands kDemDemands = {.least_explained = 0.5,
                                 .probe_resolutions = 5,
                                 .least_sharpness = 3.4,
                                 .least_lead = 3.0,
                                 .sigmas_in_tolerance = 5,
                                 .sigmas_in_angle_tolerance = 4,
                                 .near_perfect_explained = 0.95,
                                 .near_perfect_residual_noises = 0.8,
                                 .near_perfect_probe_resolutions = 5};

const Demands& DemandsOf(const LayerInfo& layer) {
  return layer.residuals_are_noise ? kDemDemands : kSurveyDemands;
}

}  // namespace

Standards::Standards(const LayerInfo& layer, const Evidence& evidence) {
  const Demands& demands = DemandsOf(layer);
  const double residual_noises = evidence.residual_m / layer.noise_m();
  // The worse a scan fits, the more it has to stand out.
  const double misfit = layer.residuals_are_noise
                            ? std::clamp(residual_noises / kMedianInSigmas, 1.0, kMostDemMisfit)
                            : std::max((1 - evidence.explained) / kUsualUnexplained, 1.0);
  least_explained = demands.least_explained;
  least_lead = demands.least_lead * misfit;
  allows_free_directions = evidence.overlap >= kNearPerfectOverlap &&
                           evidence.explained >= demands.near_perfect_explained &&
                           residual_noises <= demands.near_perfect_residual_noises;
  const double probe_resolutions =
      allows_free_directions ? demands.near_perfect_probe_resolutions : demands.probe_resolutions;
  probe = {probe_resolutions * layer.resolution_m, demands.least_sharpness * misfit};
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
  // A free direction is known to about two degrees, so moving along it also moves the pose across.
  constexpr double kLeakPerDistance = 0.035;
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

double DistanceFromPrior(const LayerInfo& layer, double scan_radius_m, const Prior& prior,
                         const Pose& pose) {
  // A refined pose is itself uncertain, by about twice the map's error.
  const Belief widened = Widened(BeliefFrom(prior, pose), 4 * MapErrorOf(layer, scan_radius_m));
  return SquaredDistance(widened, pose);
}

bool IsAllowed(const LayerInfo& layer, double scan_radius_m, const Prior& prior, const Pose& pose) {
  return DistanceFromPrior(layer, scan_radius_m, prior, pose) < kContradiction;
}

}  // namespace terrafix

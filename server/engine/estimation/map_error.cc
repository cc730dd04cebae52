#include "engine/estimation/map_error.h"

namespace terrafix {

Matrix6d LocalMapErrorOf(const LayerInfo& layer, double scan_radius_m, const HeightNoise& noise) {
  // Part of the noise is shared by all the ground under a scan: none of a lidar's, and much of
  // photogrammetry's. A scan's scatter moves it sideways only where slopes are what holds it.
  constexpr double kSharedOfMeasured = 0.6;
  constexpr double kShared = 0.4;
  const MapAccuracy& best = layer.best_accuracy;
  const auto excess_of = [&](double noise_m) {
    return std::sqrt(std::max(Square(noise_m) - Square(best.noise_m), 0.0));
  };
  const double measured_m = excess_of(noise.measured_m);
  const double shared_m = kShared * excess_of(noise.scatter_m);
  const double across_m =
      std::hypot(best.sigma_xy_m, kShared * measured_m, layer.has_cover ? 0 : shared_m);
  const double up_m = std::hypot(best.sigma_z_m, kSharedOfMeasured * measured_m, shared_m);
  return DiagonalCovariance(across_m, up_m, up_m / scan_radius_m, across_m / scan_radius_m);
}

Matrix6d StatedShiftOf(const LayerInfo& layer) {
  const MapAccuracy& local = layer.best_accuracy;
  return (DiagonalCovariance(layer.stated_accuracy.sigma_xy_m, layer.stated_accuracy.sigma_z_m, 0,
                             0) -
          DiagonalCovariance(local.sigma_xy_m, local.sigma_z_m, 0, 0))
      .cwiseMax(0);
}

Matrix6d UsualMapErrorOf(const LayerInfo& layer) {
  // A lidar's returns lie about this far from it, and a fix takes a scan of some cells.
  constexpr double kUsualScanRadiusM = 30;
  constexpr double kLeastScanRadiusCells = 10;
  return LocalMapErrorOf(layer,
                         std::max(kUsualScanRadiusM, kLeastScanRadiusCells * layer.resolution_m));
}

Matrix6d LeakOf(double distance_m, double scan_radius_m) {
  // The ground's slope is known far better than a corridor's heading.
  constexpr double kUpwardShare = 0.2;
  const double across_m = kLeakPerDistance * distance_m;
  const double up_m = kUpwardShare * across_m;
  return DiagonalCovariance(across_m, up_m, up_m / scan_radius_m, across_m / scan_radius_m);
}

}  // namespace terrafix

#include "engine/tracking/start.h"

#include <Eigen/Cholesky>

#include "base/status_macros.h"
#include "engine/estimation/map_error.h"
#include "engine/map/heights_at.h"

namespace terrafix {
namespace {

// A body is about this far above the ground, which slopes by about this much.
constexpr double kMastSigmaM = 5;
constexpr double kSlopeSigma = 0.5;
// Off the map, nothing but the relief of the site tells the height.
constexpr double kLeastOffMapSigmaM = 100;
// The heading of an arbitrary frame need not be known. This lets a compass still correct it.
constexpr double kFrameSigmaRad = Radians(3);
constexpr double kExact = 1e-3;

// The prior's attitude, and where it has none, the known one.
PoseEstimate AttitudeOf(const Prior& prior, const PoseEstimate& known, double unknown_yaw_rad) {
  const double known_tilt_rad = std::sqrt(known.covariance.diagonal().segment<2>(3).maxCoeff());
  return {BeliefFrom(prior, known.pose).pose,
          DiagonalCovariance(kExact, kExact,
                             std::max(prior.tilt ? prior.tilt->sigma_rad : known_tilt_rad, kExact),
                             std::max(prior.yaw ? prior.yaw->sigma_rad : unknown_yaw_rad, kExact))};
}

}  // namespace

absl::StatusOr<PoseEstimate> StartFromPrior(const Layer& layer, const Prior& prior,
                                            const PoseEstimate& known) {
  const LayerInfo& info = layer.info();
  const Prior::Position position = prior.position.value_or(Prior::Position{{0, 0}, 0});
  Prior::Height height{info.bounds_m.center().z(),
                       std::max(info.bounds_m.sizes().z(), kLeastOffMapSigmaM)};
  TERRAFIX_ASSIGN_OR_RETURN(const double ground_m, GroundAt(layer, position.mean_m));
  if (!std::isnan(ground_m))
    height = {ground_m, std::min(kMastSigmaM + kSlopeSigma * position.sigma_m, height.sigma_m)};
  height = prior.height.value_or(height);

  PoseEstimate start = AttitudeOf(prior, known, std::numbers::pi);
  start.pose.translation().z() = height.mean_m;
  start.covariance +=
      DiagonalCovariance(position.sigma_m, height.sigma_m, 0, 0) + StatedShiftOf(info);
  return start;
}

PoseEstimate StartFromAnswer(const LayerInfo& layer, const PoseEstimate& answer) {
  const Matrix6d in_map = answer.covariance - StatedShiftOf(layer);
  // One that claims less than the shift did not come from this map.
  const bool is_from_map = in_map.llt().info() == Eigen::Success;
  return {answer.pose, is_from_map ? in_map : answer.covariance + StatedShiftOf(layer)};
}

PoseEstimate StartAnywhere(const Prior& prior, const PoseEstimate& known) {
  const double known_yaw_rad = std::min(std::sqrt(known.covariance(5, 5)), kFrameSigmaRad);
  return AttitudeOf({.tilt = prior.tilt, .yaw = prior.yaw}, known, known_yaw_rad);
}

}  // namespace terrafix

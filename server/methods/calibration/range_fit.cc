#include "methods/calibration/range_fit.h"

#include <absl/container/flat_hash_map.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

constexpr int kFitIterations = 8;
constexpr double kInlierSigmas = 3;
constexpr double kNearSigmas = 4.5;
// A grazing beam's range noise hardly moves its point off the plane, but roughness still does.
constexpr double kRoughnessShare = 0.25;
// No lidar is better, and no wall flatter.
constexpr double kLeastRangeSigmaM = 0.001;
// Something that needs more is no plane.
constexpr double kMostRangeSigmaM = 0.1;
constexpr double kSigmasPerMedian = 1.483;
// Points that spread less than this across a line leave the plane free to turn about it.
constexpr double kLeastSpreadM = 0.1;
// Errors come in lumps, such as a bulge in a wall, which patches of this size see.
constexpr float kPatchM = 1.5F;

// The error across the plane, over that of a range.
double SpreadOf(const Plane& plane, const Eigen::Vector3d& point_m) {
  return std::hypot(plane.normal.dot(point_m.normalized()), kRoughnessShare);
}

// Where the point's beam meets the plane, which the point's own noise does not move.
Eigen::Vector3d FootOf(const Plane& plane, const Eigen::Vector3d& point_m) {
  return point_m * plane.distance_m / -plane.normal.dot(point_m);
}

// The unknowns are two turns of the normal, and the distance.
struct FitSums {
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  absl::flat_hash_map<std::array<int, 3>, Eigen::Vector3d> gradient_by_patch;
  std::vector<double> misses_m;  // in units of range
  Cloud inliers_m;
};

FitSums Linearize(const RangeFit& fit, const Eigen::Matrix<double, 4, 3>& axes,
                  const Cloud& points_m) {
  FitSums sums;
  for (const Eigen::Vector3f& stored_m : points_m) {
    const Eigen::Vector3d point_m = stored_m.cast<double>();
    const double spread = SpreadOf(fit.plane, point_m);
    const double miss_m = fit.plane.HeightOf(point_m) / spread;
    if (std::abs(miss_m) > kInlierSigmas * fit.sigma_m) continue;
    const Eigen::Vector3d foot_m = FootOf(fit.plane, point_m);
    if (!((foot_m - point_m).norm() < point_m.norm() / 2)) continue;
    const Eigen::Vector3d row = axes.transpose() * foot_m.homogeneous() / spread;
    sums.information += row * row.transpose();
    sums.gradient += miss_m * row;
    const Eigen::Vector3i patch = (foot_m / kPatchM).array().floor().cast<int>();
    sums.gradient_by_patch.try_emplace({patch.x(), patch.y(), patch.z()}, 0, 0, 0).first->second +=
        miss_m * row;
    sums.misses_m.push_back(std::abs(miss_m));
    sums.inliers_m.push_back(stored_m);
  }
  return sums;
}

bool SpansPlane(const FitSums& sums) {
  const Eigen::Matrix3d& information = sums.information;
  const Eigen::Vector2d mean_m = information.topRightCorner<2, 1>() / information(2, 2);
  const Eigen::Matrix2d spread_m2 =
      information.topLeftCorner<2, 2>() / information(2, 2) - mean_m * mean_m.transpose();
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix2d>(spread_m2).eigenvalues()[0] >
         Square(kLeastSpreadM);
}

// That of independent ranges, raised by as much as the patches disagree beyond it.
Eigen::Matrix3d FitCovarianceOf(const FitSums& sums, double sigma_m) {
  // Cutting the tails off makes the noise look smaller, and the fit less efficient.
  constexpr double kTrimmingLoss = 1.1;
  const Eigen::Matrix3d inverse = sums.information.inverse();
  double lumpiness = 0;
  for (const auto& [patch, gradient] : sums.gradient_by_patch)
    lumpiness += gradient.dot(inverse * gradient) / (3 * Square(sigma_m));
  const auto patches = static_cast<double>(sums.gradient_by_patch.size());
  lumpiness *= patches / std::max(patches - 3, 1.0);
  return kTrimmingLoss * std::max(lumpiness, 1.0) * Square(sigma_m) * inverse;
}

}  // namespace

bool RangeFit::IsNear(const Eigen::Vector3f& point_m) const {
  return std::abs(plane.HeightOf(point_m.cast<double>())) <
         kNearSigmas * sigma_m * SpreadOf(plane, point_m.cast<double>());
}

bool RangeFit::Meets(const RangeFit& other, const Eigen::Vector3f& point_m) const {
  const Eigen::Vector3d foot_m = FootOf(plane, point_m.cast<double>());
  return std::abs(other.plane.HeightOf(foot_m)) <
         2 * kNearSigmas * std::max(sigma_m, other.sigma_m);
}

std::optional<RangeFit> FitByRanges(const Plane& rough, double rough_sigma_m,
                                    const Cloud& points_m) {
  RangeFit fit{{rough.normal, rough.distance_m}, rough_sigma_m};
  for (int i = 0; i < kFitIterations; ++i) {
    Eigen::Matrix<double, 4, 3> axes = Eigen::Matrix<double, 4, 3>::Zero();
    axes.col(0).head<3>() = fit.plane.normal.unitOrthogonal();
    axes.col(1).head<3>() = fit.plane.normal.cross(fit.plane.normal.unitOrthogonal());
    axes(3, 2) = 1;
    FitSums sums = Linearize(fit, axes, points_m);
    if (sums.misses_m.empty() || !SpansPlane(sums)) return std::nullopt;

    const Eigen::Vector4d change = -axes * sums.information.inverse() * sums.gradient;
    fit.plane.normal = (fit.plane.normal + change.head<3>()).normalized();
    fit.plane.distance_m += change[3];
    fit.sigma_m = std::max(kSigmasPerMedian * Quantile(sums.misses_m, 0.5), kLeastRangeSigmaM);
    if (fit.sigma_m > kMostRangeSigmaM || !(fit.plane.distance_m > 0)) return std::nullopt;
    fit.plane.covariance = axes * FitCovarianceOf(sums, fit.sigma_m) * axes.transpose();
    fit.plane.points_m = std::move(sums.inliers_m);
  }
  return fit;
}

}  // namespace terrafix

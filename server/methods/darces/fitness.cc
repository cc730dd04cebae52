#include "methods/darces/fitness.h"

#include <Eigen/LU>
#include <array>
#include <span>

#include "engine/geometry/sampling.h"
#include "engine/geometry/voxel_means.h"

namespace terrafix::darces {
namespace {

constexpr double kLeastShareOverMap = 0.4;
constexpr double kTiltSigmas = 3;

// The least-squares plane through the points, made no steeper than allowed.
HeightPlane FitGentlePlane(std::span<const Eigen::Vector3d> points_m, double steepest,
                           double noise_m) {
  Eigen::Vector3d mean_m = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point_m : points_m) mean_m += point_m;
  mean_m /= static_cast<double>(points_m.size());
  // Keeps the plane level across points that lie along a line.
  Eigen::Matrix2d spread_m2 = Square(noise_m) * Eigen::Matrix2d::Identity();
  Eigen::Vector2d rise_m2 = Eigen::Vector2d::Zero();
  for (const Eigen::Vector3d& point_m : points_m) {
    const Eigen::Vector2d offset_m = point_m.head<2>() - mean_m.head<2>();
    spread_m2 += offset_m * offset_m.transpose();
    rise_m2 += offset_m * (point_m.z() - mean_m.z());
  }
  Eigen::Vector2d slope = spread_m2.inverse() * rise_m2;
  if (slope.norm() > steepest) slope *= steepest / slope.norm();
  return {mean_m.z() - slope.dot(mean_m.head<2>()), slope};
}

}  // namespace

Fitness::Fitness(const LevelledScan& scan, const LayerInfo& layer, int count)
    : steepest_tilt_(kTiltSigmas * scan.tilt.sigma_rad), noise_m_(layer.noise_m()) {
  VoxelMeans references(static_cast<float>(layer.grid.cell_m / 2));
  for (const Eigen::Vector3f& point_m : scan.terrain_m) references.Add(point_m);
  points_m_ = EvenSample(references.means(), std::min(count, kMostPoints));
}

Hypothesis Fitness::Measured(Hypothesis hypothesis, const HeightGrid& window) const {
  std::array<Eigen::Vector3d, kMostPoints> storage;
  size_t count = 0;
  const Eigen::Vector2f origin = InWindow(window, hypothesis.position_m);
  const Eigen::Vector2f ahead = (hypothesis.heading / window.frame.cell_m).cast<float>();
  const Eigen::Vector2f left(-ahead.y(), ahead.x());
  for (const Eigen::Vector3f& point_m : points_m_) {
    const float height_m = HeightAt(window, origin + point_m.x() * ahead + point_m.y() * left);
    if (!std::isnan(height_m)) storage[count++] << point_m.x(), point_m.y(), height_m - point_m.z();
  }
  const double share = static_cast<double>(count) / static_cast<double>(points_m_.size());
  hypothesis.misfit_m = std::numeric_limits<double>::infinity();
  if (share < kLeastShareOverMap) return hypothesis;

  const std::span<const Eigen::Vector3d> gaps_m(storage.data(), count);
  hypothesis.lift = FitGentlePlane(gaps_m, steepest_tilt_, noise_m_);
  double sum_m = 0;
  for (const Eigen::Vector3d& gap_m : gaps_m)
    sum_m += std::abs(gap_m.z() - hypothesis.lift.At(gap_m.head<2>().cast<float>()));
  // A part of a scan fits more easily than all of it.
  hypothesis.misfit_m = sum_m / static_cast<double>(count) / share;
  return hypothesis;
}

}  // namespace terrafix::darces

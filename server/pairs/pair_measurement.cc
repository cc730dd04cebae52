#include "pairs/pair_measurement.h"

#include <Eigen/Eigenvalues>

#include "registration/comparison.h"

namespace terrafix {
namespace {

constexpr double kProbeVoxels = 3;
constexpr double kLeastSharpness = 3;
// Far enough to carry a wall or a trunk well into the space that the target saw to be empty.
constexpr double kConflictProbeVoxels = 6;
constexpr double kLeastConflict = 2.5;

constexpr double kFloorVoxels = 0.06;
// Stands in for no information, and still leaves the other directions their digits.
constexpr double kFreeSigmaVoxels = 1e4;

// A lidar's pattern of beams moves with it. In a corridor that pattern alone makes one pose fit
// more sharply than its neighbours, but it cannot make the target contradict them.
bool IsContradictedOnBothSides(const Level& level, const PairExaminer& examiner,
                               const PairEvidence& place, const Vector6d& change) {
  return std::ranges::all_of(std::array{-1.0, 1.0}, [&](double side) {
    const PairEvidence moved = examiner.Examine(Moved(place.pose, side * change));
    return Superiority(level.points(), place.consistency, moved.consistency) > kLeastConflict;
  });
}

// The three changes that the fit resists least, each moving the points by about a metre.
Eigen::Matrix<double, 6, 3> WeakestChanges(const Belief& belief, const Vector6d& balance) {
  const Eigen::SelfAdjointEigenSolver<Matrix6d> axes(balance.asDiagonal() * belief.information *
                                                     balance.asDiagonal());
  return balance.asDiagonal() * axes.eigenvectors().leftCols<3>();
}

}  // namespace

std::optional<Measurement> MeasurePair(Level& level, const PairExaminer& examiner,
                                       const PairEvidence& place) {
  const double voxel_m = level.voxel_m();
  std::optional<Measurement> measurement =
      Measure(level.alignment(), place.pose, {kProbeVoxels * voxel_m, kLeastSharpness});
  if (!measurement) return std::nullopt;

  Belief& belief = measurement->belief;
  const auto changes = WeakestChanges(belief, level.alignment().Balance());
  for (int k = measurement->free_count; k < changes.cols(); ++k) {
    const Vector6d change = voxel_m * changes.col(k);
    if (IsContradictedOnBothSides(level, examiner, place, kConflictProbeVoxels * change)) continue;
    belief = Widened(belief, Square(kFreeSigmaVoxels) * change * change.transpose());
    ++measurement->free_count;
  }
  return measurement;
}

Matrix6d ErrorFloorOf(const Level& level) {
  const double sigma_m = kFloorVoxels * level.voxel_m();
  Vector6d sigmas = Vector6d::Constant(sigma_m);
  sigmas.tail<3>() /= level.points().radius_m();
  return sigmas.cwiseAbs2().asDiagonal();
}

}  // namespace terrafix

#include "methods/pairs/pair_measurement.h"

#include <Eigen/Eigenvalues>

#include "engine/registration/comparison.h"

namespace terrafix {
namespace {

// Directions in this file are in balanced units: see Alignment::Balance.

constexpr double kProbeVoxels = 3;
constexpr double kLeastSharpness = 3;
// Far enough to carry a wall or a trunk well into the space that the target saw to be empty.
constexpr double kConflictProbeVoxels = 12;
constexpr double kLeastConflict = 2.5;

constexpr double kFloorVoxels = 0.06;
// Stands in for no information, and still leaves the other directions their digits.
constexpr double kFreeSigmaVoxels = 1e4;

// A lidar's pattern of beams moves with it. In a corridor that pattern alone makes one pose fit
// more sharply than its neighbours, but it cannot make the target contradict them.
bool IsContradictedOnBothSides(const Level& level, const PairExaminer& examiner, const Place& place,
                               const Vector6d& change) {
  return std::ranges::all_of(std::array{-1.0, 1.0}, [&](double side) {
    const Place moved = examiner.Examine(Retract(place.T_site_body, side * change));
    return FitZScore(level.points(), place.evidence.consistency, moved.evidence.consistency) >
           kLeastConflict;
  });
}

using Axes = Eigen::SelfAdjointEigenSolver<Matrix6d>;

// How the planes that the points meet resist a change, each point counting once.
Matrix6d StiffnessOfPlanes(Alignment& alignment, const Pose& pose) {
  alignment.Place(pose);
  const Matches& matches = alignment.matches();
  const VectorColumns& offsets_m = alignment.offsets_m();
  Matrix6d stiffness = Matrix6d::Zero();
  for (size_t i = 0; i < offsets_m.size; ++i) {
    if (matches.variances_m2[i] <= Matches::kNone) continue;
    const Eigen::Vector3d normal(matches.normals.x[i], matches.normals.y[i], matches.normals.z[i]);
    const Eigen::Vector3d offset_m(offsets_m.x[i], offsets_m.y[i], offsets_m.z[i]);
    Vector6d slope;
    slope << normal, offset_m.cross(normal) / alignment.points().radius_m();
    stiffness += slope * slope.transpose();
  }
  return stiffness;
}

// The projection onto the changes that the target does not contradict.
Matrix6d UncontradictedChanges(Level& level, const PairExaminer& examiner, const Place& place) {
  const Axes axes(StiffnessOfPlanes(level.alignment(), place.T_site_body));
  const Vector6d probe = kConflictProbeVoxels * level.voxel_m() * level.alignment().Balance();
  Matrix6d projection = Matrix6d::Zero();
  // The ground settles the three stiffest.
  for (int k = 0; k < 3; ++k) {
    const Vector6d axis = axes.eigenvectors().col(k);
    if (!IsContradictedOnBothSides(level, examiner, place, probe.cwiseProduct(axis))) {
      projection += axis * axis.transpose();
    }
  }
  return projection;
}

// Frees those of the projection's directions that are not free already.
void Free(const Matrix6d& projection, const Vector6d& balance, double sigma_m,
          Measurement& measurement) {
  const Axes known(balance.asDiagonal() * measurement.belief.information * balance.asDiagonal());
  Matrix6d constrained = known.eigenvectors();
  constrained.leftCols(measurement.free_count).setZero();
  const Matrix6d onto_constrained = constrained * constrained.transpose();
  const Axes added(onto_constrained * projection * onto_constrained);
  for (int k = 0; k < 6; ++k) {
    // Near 1 for a new direction, and near 0 for one that both found.
    if (added.eigenvalues()[k] < 0.5) continue;
    const Vector6d change = sigma_m * balance.cwiseProduct(added.eigenvectors().col(k));
    measurement.belief = Widened(measurement.belief, change * change.transpose());
    ++measurement.free_count;
  }
}

}  // namespace

std::optional<Measurement> MeasurePair(Level& level, const PairExaminer& examiner,
                                       const Place& place) {
  const double voxel_m = level.voxel_m();
  std::optional<Measurement> measurement =
      Measure(level.alignment(), place.T_site_body, {kProbeVoxels * voxel_m, kLeastSharpness});
  if (measurement) {
    Free(UncontradictedChanges(level, examiner, place), level.alignment().Balance(),
         kFreeSigmaVoxels * voxel_m, *measurement);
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

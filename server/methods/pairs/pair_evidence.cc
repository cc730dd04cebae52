#include "methods/pairs/pair_evidence.h"

#include <Eigen/Eigenvalues>

#include "engine/registration/measurement.h"

namespace terrafix {
namespace {

// A point this near to the lowest of its patch is on the ground.
constexpr double kGroundVoxels = 1.5;
// The upward part of the normal of ground that a vehicle can stand on.
constexpr float kLevelNormal = 0.8F;
// A beam has passed through a point only if it ended this far behind it.
constexpr double kPassedVoxels = 1.5;

std::vector<bool> FindGround(const ScanPoints& points, double voxel_m) {
  std::vector<float> lowest_m(points.patches().sizes.size(), std::numeric_limits<float>::max());
  for (size_t i = 0; i < points.size(); ++i) {
    lowest_m[points.patches().of_point[i]] =
        std::min(lowest_m[points.patches().of_point[i]], points[i].z());
  }
  std::vector<bool> is_ground(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    is_ground[i] = points[i].z() - lowest_m[points.patches().of_point[i]] < kGroundVoxels * voxel_m;
  }
  return is_ground;
}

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
    return FitZScore(level.points().patches(), place.evidence.clearance, moved.evidence.clearance) >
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

PairExaminer::PairExaminer(const Cloud& target_m, Level& level)
    : level_(level),
      free_space_(target_m),
      is_ground_(FindGround(level.points(), level.voxel_m())) {}

Place PairExaminer::Examine(const Pose& T_target_source) const {
  const ScanPoints& points = level_.points();
  level_.alignment().Place(T_target_source);
  const Matches& matches = level_.alignment().matches();
  const std::vector<float> agreements = level_.alignment().Agreements();
  const Eigen::Isometry3f to_target = T_target_source.cast<float>();
  const double passed_m = kPassedVoxels * level_.voxel_m();
  const double share = 1 / static_cast<double>(points.size());

  Evidence evidence{.residual_m = level_.alignment().MedianResidual()};
  double matched = 0;
  double in_view = 0;
  double blocked = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3f point_m = to_target * points[i];
    const bool is_matched = matches.variances_m2[i] > Matches::kNone;
    const bool is_on_surface = agreements[i] >= kOnSurfaceAgreement;
    const std::optional<float> clear_m = free_space_.ClearRangeToward(point_m);
    const bool is_blocked = clear_m && point_m.norm() < *clear_m - passed_m;
    const bool misses_ground = is_ground_[i] && is_matched && !is_on_surface &&
                               std::abs(matches.normals.z[i]) > kLevelNormal;

    const float earned = is_ground_[i] ? 1 : agreements[i];
    evidence.clearance.push_back(is_blocked ? 0 : 1);
    evidence.support.push_back(is_blocked || misses_ground ? 0 : earned);
    evidence.score += share * evidence.support.back();
    if (is_matched) ++matched;
    if (is_on_surface) evidence.explained += share;
    if (!is_ground_[i] && (is_on_surface || is_blocked)) ++in_view;
    if (!is_ground_[i] && is_blocked) ++blocked;
  }
  evidence.overlap = share * matched;
  evidence.blocked = blocked / std::max(in_view, 1.0);
  return {T_target_source, std::move(evidence)};
}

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

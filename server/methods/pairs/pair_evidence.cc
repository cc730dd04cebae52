#include "methods/pairs/pair_evidence.h"

namespace terrafix {
namespace {

// A point this near to the lowest of its patch is on the ground.
constexpr double kGroundVoxels = 1.5;
// The upward part of the normal of ground that a vehicle can stand on.
constexpr float kLevelNormal = 0.8F;
// A beam has passed through a point only if it ended this far behind it.
constexpr double kPassedVoxels = 1.5;

std::vector<bool> FindGround(const ScanPoints& points, double voxel_m) {
  std::vector<float> lowest_m(points.patch_count(), std::numeric_limits<float>::max());
  for (size_t i = 0; i < points.size(); ++i) {
    lowest_m[points.PatchOf(i)] = std::min(lowest_m[points.PatchOf(i)], points[i].z());
  }
  std::vector<bool> is_ground(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    is_ground[i] = points[i].z() - lowest_m[points.PatchOf(i)] < kGroundVoxels * voxel_m;
  }
  return is_ground;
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
    evidence.consistency.push_back(is_blocked ? 0 : 1);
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

}  // namespace terrafix

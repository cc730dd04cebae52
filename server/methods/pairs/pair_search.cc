#include "methods/pairs/pair_search.h"

#include <array>
#include <numeric>

#include "engine/registration/refine.h"

namespace terrafix {
namespace {

struct SearchStage {
  double voxels;  // the size of its voxels, in finest ones
  size_t points;
  size_t survivors;
};
constexpr std::array<SearchStage, 3> kSearchStages = {{{8, 400, 96}, {4, 1000, 32}, {2, 2500, 12}}};

// Refinement pulls points in from two voxels away, which sets how far apart the starts may be.
constexpr int kStartHeadings = 24;
constexpr double kStartSpacingVoxels = 2.5;
constexpr int kStartRings = 3;

std::vector<Pose> StartsAround(const Pose& start, double voxel_m) {
  std::vector<Pose> starts;
  ForEachCell(CellBox{0, 0, 1, 1}.Grown(kStartRings), [&](int x, int y) {
    if (std::hypot(x, y) > kStartRings + 0.5) return;
    const Eigen::Vector3d shift_m = kStartSpacingVoxels * voxel_m * Eigen::Vector3d(x, y, 0);
    for (int heading = 0; heading < kStartHeadings; ++heading) {
      const double yaw_rad = Radians(360.0 * heading / kStartHeadings);
      starts.push_back(MakePose(start.translation() + shift_m,
                                RotationFromAngles(0, 0, yaw_rad) * start.linear()));
    }
  });
  return starts;
}

struct Settled {
  Pose pose;
  double fit;
};

Settled Settle(Level& level, const Pose& start) {
  const Pose pose = Refine(level.alignment(), start);
  level.alignment().Place(pose);
  const std::vector<float> agreements = level.alignment().Agreements();
  return {pose, std::accumulate(agreements.begin(), agreements.end(), 0.0)};
}

std::vector<Pose> BestDistinct(const Level& level, std::vector<Settled> settled, size_t count) {
  std::ranges::stable_sort(settled, std::greater(), &Settled::fit);
  std::vector<Pose> kept;
  for (const Settled& next : settled) {
    const auto is_same = [&](const Pose& pose) {
      return DisplacementBetween(pose, next.pose, level.points().radius_m()) < level.voxel_m();
    };
    if (kept.size() < count && std::ranges::none_of(kept, is_same)) kept.push_back(next.pose);
  }
  return kept;
}

}  // namespace

absl::StatusOr<std::vector<Pose>> SearchPair(const Cloud& target_m, const Cloud& source_m,
                                             Level& finest, const Pose& start,
                                             const IsCancelled& is_cancelled) {
  std::vector<Pose> poses = StartsAround(start, kSearchStages[0].voxels * finest.voxel_m());
  for (const SearchStage& stage : kSearchStages) {
    Level level(target_m, source_m, stage.voxels * finest.voxel_m(), stage.points);
    // A good start may be lost at coarse voxels, so it enters each stage afresh.
    poses.push_back(start);
    std::vector<Settled> settled;
    for (const Pose& pose : poses) {
      if (is_cancelled()) return absl::CancelledError("the registration was cancelled");
      settled.push_back(Settle(level, pose));
    }
    poses = BestDistinct(level, std::move(settled), stage.survivors);
  }
  poses.insert(poses.begin(), start);
  for (Pose& pose : poses) pose = Refine(finest.alignment(), pose);
  return poses;
}

}  // namespace terrafix

#include "methods/pairs/register_pair.h"

#include <absl/status/statusor.h>
#include <absl/strings/str_format.h>

#include <array>
#include <numeric>
#include <vector>

#include "base/cancellation.h"
#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "engine/registration/refine.h"
#include "methods/icp/icp.h"
#include "methods/pairs/decide_pair.h"
#include "methods/pairs/level.h"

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

// Poses at which the source fits the target, refined from coarse voxels down to those of `finest`.
// It tries every heading, at shifts around `start`. The first pose is that of `start` itself, and
// some may be the same.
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

// With fewer, a cloud has no shape to speak of.
constexpr size_t kFewestCloudPoints = 300;
// Nearest points stand in for the surface, so ICP wants the target denser than a voxel.
constexpr double kIcpSpacingVoxels = 0.25;
// Much less, and the threshold keeps only the pairs that agree with the start.
constexpr double kIcpResolutionVoxels = 0.75;
constexpr size_t kMostIcpSourcePoints = 8000;
constexpr size_t kMostIcpTargetPoints = 200'000;

Pose PoseByIcp(const Cloud& target_m, const Cloud& source_m, const Pose& start, double voxel_m) {
  const double spacing_m = kIcpSpacingVoxels * voxel_m;
  return MatchByIcp(EvenSample(ThinnedTo(target_m, spacing_m), kMostIcpTargetPoints),
                    EvenSample(ThinnedTo(source_m, spacing_m), kMostIcpSourcePoints), start,
                    kIcpResolutionVoxels * voxel_m);
}

Answer TooFewPoints(const char* role, const Cloud& points_m) {
  return NoFix(Reason::kTooLittleInScan,
               absl::StrFormat("the %s has %d points, and needs at least %d", role, points_m.size(),
                               kFewestCloudPoints));
}

}  // namespace

absl::StatusOr<Answer> RegisterPair(const Cloud& target_m, const Cloud& source_m,
                                    const PairOptions& options, const IsCancelled& is_cancelled) {
  if (target_m.size() < kFewestCloudPoints) return TooFewPoints("target", target_m);
  if (source_m.size() < kFewestCloudPoints) return TooFewPoints("source", source_m);
  const double voxel_m = std::max(FinestVoxelFor(target_m), FinestVoxelFor(source_m));
  Level finest(target_m, source_m, voxel_m);
  if (!finest.points().CoversEnoughGround()) {
    return NoFix(Reason::kTooLittleInScan, "the source covers too little ground");
  }

  const Pose start = options.guess ? options.guess->pose : Pose::Identity();
  PairFindings findings{.guess = options.guess};
  TERRAFIX_ASSIGN_OR_RETURN(findings.places,
                            SearchPair(target_m, source_m, finest, start, is_cancelled));
  // ICP's pose has to hold its own against the places that the search found.
  if (options.method == PairMethod::kIcp) {
    findings.by_icp = PoseByIcp(target_m, source_m, start, voxel_m);
  }
  return DecidePair(target_m, finest, findings);
}

}  // namespace terrafix

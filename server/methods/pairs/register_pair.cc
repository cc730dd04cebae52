#include "methods/pairs/register_pair.h"

#include <absl/strings/str_format.h>

#include "base/status_macros.h"
#include "engine/geometry/sampling.h"
#include "methods/icp/icp.h"
#include "methods/pairs/level.h"
#include "methods/pairs/pair_reference.h"
#include "methods/pairs/pair_search.h"

namespace terrafix {
namespace {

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
  return JudgePair(target_m, finest, findings);
}

}  // namespace terrafix

#include "engine/estimation/locate.h"

#include <absl/container/flat_hash_set.h>

#include "base/status_macros.h"
#include "engine/estimation/decide_across_layers.h"
#include "engine/estimation/diagnose.h"
#include "engine/estimation/map_error.h"
#include "engine/estimation/observe.h"
#include "engine/geometry/sampling.h"

namespace terrafix {
namespace {

// What a spinning lidar leaves after thinning. A scan with more has not been thinned.
constexpr size_t kMostUsablePoints = 12'000;

Scan ScanAsAdvised(const Scan& scan, const ScanAdvice& advice, bool may_be_thinned) {
  const bool is_thinned = may_be_thinned && scan.points_m.size() <= kMostUsablePoints;
  const auto is_in_range = [&](const Eigen::Vector3f& point_m) {
    return point_m.squaredNorm() <= Square(advice.max_range_m);
  };
  if (is_thinned && std::ranges::all_of(scan.points_m, is_in_range)) return scan;

  absl::flat_hash_set<std::array<int, 3>> voxels;
  const auto is_first_in_voxel = [&](const Eigen::Vector3f& point_m) {
    const Eigen::Vector3i voxel = (point_m / advice.spacing_m).array().floor().cast<int>();
    return voxels.insert({voxel.x(), voxel.y(), voxel.z()}).second;
  };
  Scan usable{.stamp_s = scan.stamp_s, .viewpoint_m = scan.viewpoint_m};
  usable.points_m.reserve(std::min(scan.points_m.size(), kMostUsablePoints));
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    const Eigen::Vector3f& point_m = scan.points_m[i];
    if (!is_in_range(point_m) || !(is_thinned || is_first_in_voxel(point_m))) continue;
    usable.points_m.push_back(point_m);
    if (!scan.times_s.empty()) usable.times_s.push_back(scan.times_s[i]);
  }
  return is_thinned ? usable : SampleOf(usable, kMostUsablePoints);
}

}  // namespace

absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled, Proposer propose,
                              Refusals refusals) {
  const Scan usable = UsableScan(scan, layer.info());
  const ScanPoints points(usable.points_m, layer.info().resolution_m);
  if (auto refusal = RefusalOf(layer, usable, points, prior)) return *std::move(refusal);

  TERRAFIX_ASSIGN_OR_RETURN(const std::optional<Findings> findings,
                            Observe(layer, usable, prior, is_cancelled, {propose}));
  if (!findings) return NoPlaceFound();
  Answer answer = Decide(*findings);
  if (answer.estimate || refusals == Refusals::kLeave) return answer;
  return Diagnose(layer, usable, prior, *findings, std::move(answer), is_cancelled);
}

absl::StatusOr<Answer> LocateAcross(const Layers& layers, const Scan& scan, const Prior& prior,
                                    const IsCancelled& is_cancelled, Proposers proposers) {
  const auto locate = [&](size_t index, const Prior& given,
                          Refusals refusals) -> absl::StatusOr<Answer> {
    TERRAFIX_ASSIGN_OR_RETURN(
        Answer answer, Locate(layers[index], UsableScan(scan, layers, index), given, is_cancelled,
                              proposers.For(layers[index].info()), refusals));
    answer.layer = index;
    return answer;
  };
  if (layers.size() == 1) return locate(0, prior, Refusals::kDiagnose);

  std::vector<Answer> answers;
  for (size_t index = 0; index < layers.size(); ++index) {
    const auto settles_it = [&](const Answer& finer) { return LeavesOut(layers, finer, index); };
    if (std::ranges::any_of(answers, settles_it)) continue;
    TERRAFIX_ASSIGN_OR_RETURN(Answer answer, locate(index, prior, Refusals::kLeave));
    if (answer.estimate) {
      const auto [pose, covariance] = *answer.estimate;
      TERRAFIX_ASSIGN_OR_RETURN(const size_t speaker, layers.SpeakerAt(scan, pose, index));
      if (speaker < index) {
        const Matrix6d seam = SeamErrorOf(layers[index].info(), layers[speaker].info());
        Prior told = PriorFrom({pose, covariance + seam});
        told.is_from_map = false;  // not from that layer
        TERRAFIX_ASSIGN_OR_RETURN(Answer finer, locate(speaker, told, Refusals::kLeave));
        answer = DecideByFinerLayer(std::move(answer), std::move(finer));
      }
    }
    answers.push_back(std::move(answer));
  }
  const Answer& likeliest = LikeliestOf(answers);
  if (!likeliest.estimate) return locate(likeliest.layer, prior, Refusals::kDiagnose);
  return DecideAcrossLayers(layers, likeliest, answers);
}

Scan UsableScan(const Scan& scan, const LayerInfo& layer) {
  return ScanAsAdvised(scan, layer.advice, /*may_be_thinned=*/true);
}

Scan UsableScan(const Scan& scan, const Layers& layers) {
  return ScanAsAdvised(scan, layers.advice(), /*may_be_thinned=*/true);
}

Scan UsableScan(const Scan& scan, const Layers& layers, size_t index) {
  const ScanAdvice& advice = layers[index].info().advice;
  return ScanAsAdvised(scan, advice, advice.spacing_m == layers.advice().spacing_m);
}

}  // namespace terrafix

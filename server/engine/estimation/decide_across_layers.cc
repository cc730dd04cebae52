#include "engine/estimation/decide_across_layers.h"

#include <algorithm>

#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"
#include "engine/search/region.h"

namespace terrafix {
namespace {

// The places of `other` that could as well be the true one.
std::vector<Rival> RivalsOnLayer(const Layers& layers, const Answer& best, const Answer& other) {
  const LayerInfo& own = layers[best.layer].info();
  const LayerInfo& theirs = layers[other.layer].info();
  const PoseEstimate claim = best.estimate.value_or(PoseEstimate());
  Matrix6d covariance = claim.covariance + SeamErrorOf(own, theirs) + StatedShiftOf(theirs);
  std::vector<Rival> rivals;
  if (other.estimate && IsSure(other)) {
    covariance += other.estimate->covariance;
    rivals = {{other.estimate->pose, other.diagnostics ? other.diagnostics->score : 0}};
  } else if (own.has_cover && theirs.has_cover && best.diagnostics &&
             other.reason == Reason::kAmbiguous) {
    std::ranges::copy_if(other.rivals, std::back_inserter(rivals), [&](const Rival& rival) {
      return rival.score >= kDecision.twin_score_share * best.diagnostics->score;
    });
  }
  const double same_place_m = std::max(own.fix_tolerance_m, theirs.fix_tolerance_m) +
                              kSigmasToSearch * LargestHorizontalSigma(covariance);
  std::erase_if(rivals, [&](const Rival& rival) {
    return (rival.T_site_body.translation() - claim.pose.translation()).head<2>().norm() <
           same_place_m;
  });
  return rivals;
}

}  // namespace

bool IsSure(const Answer& answer) {
  return answer.estimate && answer.wrong_place_chance <= kDecision.most_fix_chance;
}

bool LeavesOut(const Layers& layers, const Answer& answer, size_t index) {
  return answer.status == FixStatus::kFix && layers[answer.layer].info().has_cover &&
         !layers[index].info().has_cover;
}

const Answer& LikeliestOf(std::span<const Answer> answers) {
  return *std::ranges::min_element(answers, {}, [](const Answer& answer) {
    const double explained =
        answer.diagnostics ? answer.diagnostics->overlap * answer.diagnostics->explained : -1;
    return std::tuple(!IsSure(answer), answer.status, answer.estimate ? 0 : -explained);
  });
}

Answer DecideAcrossLayers(const Layers& layers, const Answer& likeliest,
                          std::span<const Answer> answers) {
  if (!likeliest.estimate || !IsSure(likeliest)) return likeliest;
  Answer refusal =
      NoFix(Reason::kAmbiguous, "the scan fits at places on several layers of the map");
  for (const Answer& other : answers) {
    if (other.layer == likeliest.layer) continue;
    std::ranges::copy(RivalsOnLayer(layers, likeliest, other), std::back_inserter(refusal.rivals));
  }
  if (refusal.rivals.empty()) return likeliest;
  refusal.rivals.push_back(
      {likeliest.estimate->pose, likeliest.diagnostics ? likeliest.diagnostics->score : 0});
  std::ranges::stable_sort(refusal.rivals, std::greater(), &Rival::score);
  refusal.layer = likeliest.layer;
  refusal.warnings = likeliest.warnings;
  return refusal;
}

Answer DecideByFinerLayer(Answer coarse, Answer finer) {
  // The finer layer was searched only around the coarse pose, so it shares that pose's doubt.
  if (finer.estimate && IsSure(coarse)) return finer;
  if (coarse.status == FixStatus::kFix) {
    coarse.status = FixStatus::kPartial;
    coarse.reason = Reason::kFeatureless;
    coarse.explanation = "a finer layer covers this place, and does not pin the scan down";
  }
  return coarse;
}

}  // namespace terrafix

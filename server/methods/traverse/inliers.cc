#include "methods/traverse/inliers.h"

#include "methods/traverse/reckoning.h"

namespace terrafix {
namespace {

// Gains and costs. A fix is false a little more rarely than a step slips.
constexpr int kSlipCost = 10;
constexpr int kFixGain = 12;
// So a lone fix that needs a slip is believed, but not firmly.
constexpr int kClearMargin = kFixGain / 2;
// A hypothesis that leaves out more successive fixes than this pays for a slip.
constexpr size_t kMostLeftOut = 8;

struct ChainedFix {
  size_t stop = 0;
  std::vector<size_t> followers = {};  // later fixes that the odometry bears out
  int up_to = 0;                       // the score of the best hypothesis that ends here
  int onward = 0;                      // and of the best that starts here
};

void FindFollowers(Chain chain, const LayerInfo& layer, std::span<ChainedFix> fixes, size_t from) {
  const Belief start = ObservationOf(chain[fixes[from].stop]);
  PoseEstimate estimate{start.pose, CovarianceOf(start)};
  size_t next = from + 1;
  for (size_t i = fixes[from].stop + 1; next < std::min(fixes.size(), from + kMostLeftOut + 2);
       ++i) {
    const Stop& stop = chain[i];
    estimate = Carried(estimate, stop, Direction::kForward);
    if (stop.is_fix()) {
      if (!Conflict(estimate, ObservationOf(stop), kContradiction))
        fixes[from].followers.push_back(next);
      ++next;
    }
    for (const Belief& hint : {stop.is_partial() ? ObservationOf(stop) : Belief(),
                               PriorOf(stop, layer, estimate.pose)}) {
      if (Conflict(estimate, hint, kContradiction)) return;
      estimate = Updated(estimate, hint);
    }
  }
}

}  // namespace

// Scores all hypotheses at once, by dynamic programming from both ends.
void ChooseInliers(Chain chain, const LayerInfo& layer) {
  std::vector<ChainedFix> fixes;
  const bool has_fix = std::ranges::any_of(chain, &Stop::is_fix);
  for (size_t i = 0; i < chain.size(); ++i) {
    chain[i].trust = {.is_tied_to_inlier = has_fix};
    if (chain[i].is_fix()) fixes.push_back({i});
  }
  const size_t count = fixes.size();
  for (size_t k = 0; k < count; ++k) FindFollowers(chain, layer, fixes, k);

  std::vector<int> best_before(count + 1);
  for (size_t k = 0; k < count; ++k) {
    ChainedFix& fix = fixes[k];
    fix.up_to = kFixGain + std::max(fix.up_to, best_before[k] - kSlipCost);
    best_before[k + 1] = std::max(best_before[k], fix.up_to);
    for (const size_t next : fix.followers)
      fixes[next].up_to = std::max(fixes[next].up_to, fix.up_to);
  }
  std::vector<int> best_from(count + 1);
  for (size_t k = count; k-- > 0;) {
    int rest = std::max(0, best_from[k + 1] - kSlipCost);
    for (const size_t next : fixes[k].followers) rest = std::max(rest, fixes[next].onward);
    fixes[k].onward = kFixGain + rest;
    best_from[k] = std::max(best_from[k + 1], fixes[k].onward);
  }

  std::vector<int> best_without(count);
  for (size_t k = 0; k < count; ++k) {
    best_without[k] = std::max({best_without[k], best_before[k], best_from[k + 1],
                                best_before[k] + best_from[k + 1] - kSlipCost});
    for (const size_t next : fixes[k].followers) {
      for (size_t left_out = k + 1; left_out < next; ++left_out) {
        best_without[left_out] =
            std::max(best_without[left_out], fixes[k].up_to + fixes[next].onward);
      }
    }
    const int through = fixes[k].up_to + fixes[k].onward - kFixGain;
    if (through < best_before.back()) continue;
    chain[fixes[k].stop].trust = {.is_inlier = true,
                                  .is_tied_to_inlier = true,
                                  .is_sure = through - best_without[k] >= kClearMargin};
  }
}

}  // namespace terrafix

#include "methods/darces/clusters.h"

#include <algorithm>

namespace terrafix::darces {
namespace {

// Different triples agree only if at least four peaks match.
constexpr size_t kQuorum = 3;
// A fitness is high if the misfit is at most this many times that of the best hypothesis of all.
constexpr double kHighFitness = 1.5;
// How many hypotheses gather before the surplus is dropped.
constexpr size_t kMostWaiting = 1024;

}  // namespace

bool Clusters::Agree(const Hypothesis& a, const Hypothesis& b) const {
  return std::max((a.position_m - b.position_m).squaredNorm(),
                  Square(radius_m_) * (a.heading - b.heading).squaredNorm()) <=
         Square(agreement_m_);
}

void Clusters::Offer(const Hypothesis& hypothesis) {
  if (!(hypothesis.misfit_m <= worst_misfit_m_)) return;
  hypotheses_.push_back(hypothesis);
  if (hypotheses_.size() >= kMostWaiting + kQuorum * capacity_) Ranked();
}

std::vector<Cluster> Clusters::Ranked() {
  std::ranges::stable_sort(hypotheses_, {}, &Hypothesis::misfit_m);
  std::vector<Cluster> clusters;
  std::vector<Hypothesis> kept;
  for (const Hypothesis& hypothesis : hypotheses_) {
    const auto home = std::ranges::find_if(
        clusters, [&](const Cluster& cluster) { return Agree(cluster.best, hypothesis); });
    if (home != clusters.end()) {
      if (home->misfits_m.size() == kQuorum) continue;
      home->misfits_m.push_back(hypothesis.misfit_m);
    } else if (clusters.size() < capacity_) {
      clusters.push_back({hypothesis, {hypothesis.misfit_m}});
    } else {
      continue;
    }
    kept.push_back(hypothesis);
  }
  if (clusters.size() == capacity_) {
    worst_misfit_m_ =
        std::max(clusters.back().best.misfit_m, kHighFitness * clusters.front().best.misfit_m);
  }
  hypotheses_ = std::move(kept);
  return clusters;
}

bool IsSolution(const Cluster& cluster, double best_misfit_m) {
  return cluster.misfits_m.size() == kQuorum &&
         cluster.misfits_m.back() <= kHighFitness * best_misfit_m;
}

}  // namespace terrafix::darces

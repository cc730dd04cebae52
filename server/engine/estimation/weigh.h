#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engine/estimation/answer.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/likelihood.h"
#include "engine/geometry/belief.h"

namespace terrafix {

// The odds that the best place is the wrong one, by where the vehicle would then be.
struct Doubt {
  double within_prior = 0;  // at or like the rivals that the prior allows
  double beyond_prior = 0;  // at or like the other rivals
  // Somewhere that this scan cannot check, such as farther along a corridor.
  double unchecked = 0;
  // Where a fault has hidden it from the search: a prior that is far off, or a mirrored scan.
  double beyond_search = 0;
  double mirrored = 0;
  std::vector<Rival> rivals;  // those that weigh much, best first
  // Every other place, with the logarithm of its likelihood over the best one's.
  std::vector<std::pair<Rival, double>> compared = {};
  // The scatter about the best place of those that count as the same one, by their weights.
  Matrix6d spread = Matrix6d::Zero();

  double by_faults() const { return beyond_search + mirrored; }
  double chance() const { return ChanceOf(within_prior + beyond_prior + unchecked + by_faults()); }
  // Lists the rival if its odds matter.
  void Note(const Rival& rival, double odds);

  static double ChanceOf(double odds) { return 1 / (1 + 1 / odds); }
  static double OddsOf(double chance) { return 1 / (1 / chance - 1); }
};

// What a prior makes of refined poses, given that it may be wrong.
class PriorWeights {
 public:
  PriorWeights(const LayerInfo& layer, const Prior& prior, double scan_radius_m,
               double wrong_chance = kDecision.wrong_prior_chance);

  const Prior& prior() const { return prior_; }
  double wrong_chance() const { return wrong_chance_; }
  // The squared Mahalanobis distance of a refined pose.
  double DistanceOf(const Pose& pose) const;
  bool Allows(const Pose& pose) const { return DistanceOf(pose) < kContradiction; }
  // The weight of a place before the scan is looked at. Without a prior it is about 1.
  double Of(const Pose& pose) const;

 private:
  Prior prior_;
  double wrong_chance_;
  Matrix6d pose_error_;
  double narrowing_ = 1;  // the area searched over the prior's own
  double dimensions_ = 0;
};

// For an answer whose covariance includes no other place.
inline bool CoversNothing(const Pose& /*pose*/) { return false; }

// Bayes' rule over the places that were examined. Everything given must outlive it.
class Weighing {
 public:
  Weighing(std::span<const Place> places, const Likelihoods& likelihoods, const PriorWeights& prior,
           double scan_radius_m)
      : places_(places), likelihoods_(likelihoods), prior_(prior), radius_m_(scan_radius_m) {}

  const PriorWeights& prior() const { return prior_; }
  size_t Heaviest() const;

  // `pose` is what the prior is to judge the place by. `is_covered` says which other poses the
  // answer's covariance is to include.
  Doubt DoubtAbout(size_t best, const Pose& pose,
                   const std::function<bool(const Pose&)>& is_covered) const;

 private:
  std::span<const Place> places_;
  const Likelihoods& likelihoods_;
  const PriorWeights& prior_;
  double radius_m_;
};

}  // namespace terrafix

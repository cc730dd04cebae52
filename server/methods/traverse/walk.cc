#include "methods/traverse/walk.h"

#include "base/status_macros.h"
#include "methods/traverse/reckoning.h"

namespace terrafix {
namespace {

// Before its first stop a walk knows only that the vehicle is on its wheels.
Matrix6d Ignorance() { return DiagonalCovariance(1e4, 1e4, Radians(12), Radians(180)); }

// Counts stops in the order in which it meets them.
class Walk {
 public:
  Walk(Chain chain, Direction direction, const LayerInfo& layer)
      : chain_(chain), direction_(direction), layer_(layer) {}

  absl::Status Run(const LookAgain& look_again) {
    if (!Start()) return absl::OkStatus();
    size_t beyond_anchors = chain_.size();
    while (beyond_anchors > 0 && !At(beyond_anchors - 1).trust.is_anchor) --beyond_anchors;

    for (const size_t start = here_; here_ < chain_.size(); ++here_) {
      Stop& stop = At(here_);
      if (here_ > start) estimate_ = Carried(estimate_, WithStepInto(here_), direction_);
      if (stop.has_map_term()) TakeSighting(stop);
      TakePrior(stop);
      if (look_again && !stop.has_map_term()) {
        TERRAFIX_RETURN_IF_ERROR(look_again(stop, estimate_));
        if (stop.has_map_term()) TakeSighting(stop);
      }
      if (here_ >= beyond_anchors) HearDispute(stop);
      stop.guess = estimate_.pose;
    }
    return absl::OkStatus();
  }

 private:
  Stop& At(size_t i) const {
    return chain_[direction_ == Direction::kForward ? i : chain_.size() - 1 - i];
  }
  Stop& WithStepInto(size_t i) const { return At(direction_ == Direction::kForward ? i : i - 1); }

  template <typename Test>
  bool GoToFirst(const Test& test) {
    for (here_ = 0; here_ < chain_.size(); ++here_) {
      if (test(At(here_))) return true;
    }
    return false;
  }

  // At the first anchor, or else a partial fix, or else a prior that no scan speaks against.
  bool Start() {
    const auto disagrees = [](const Stop& stop) {
      return stop.sighting.answer.reason == Reason::kPriorDisagrees;
    };
    if (GoToFirst([](const Stop& stop) { return stop.trust.is_anchor; }) ||
        GoToFirst([](const Stop& stop) { return stop.sighting.is_partial(); })) {
      estimate_ = {At(here_).sighting.by_scan.pose, Ignorance()};
    } else if (chain_.size() > 1 && std::ranges::none_of(chain_, disagrees) &&
               GoToFirst([](const Stop& stop) { return stop.prior.position && stop.prior.yaw; })) {
      estimate_ = {BeliefFrom(At(here_).prior, Pose::Identity()).pose, Ignorance()};
    } else {
      return false;
    }
    last_anchor_ = here_;
    return true;
  }

  void TakeSighting(Stop& stop) {
    if (const auto gap = Conflict(estimate_, SightingOf(stop), kStrain)) {
      DoubtTheWayHere(*gap);
      if (!stop.trust.is_sure) stop.trust.sighting.Cover(*gap);
    }
    const Belief sighting = SightingOf(stop);
    // Neighbours share the map's errors, so a run of fixes is no better than its last.
    estimate_ = stop.trust.is_anchor && !stop.trust.sighting.is_granted()
                    ? PoseEstimate{sighting.pose, CovarianceOf(sighting)}
                    : Updated(estimate_, sighting);
    if (stop.trust.is_anchor) last_anchor_ = here_;
  }

  void TakePrior(Stop& stop) {
    if (const auto gap = Conflict(estimate_, PriorOf(stop, layer_, estimate_.pose), kStrain)) {
      DoubtTheWayHere(*gap);
      stop.trust.prior.Cover(*gap);
    }
    estimate_ = Updated(estimate_, PriorOf(stop, layer_, estimate_.pose));
  }

  // With no anchor ahead to bear the odometry out, a scan that fits only elsewhere may be right.
  void HearDispute(const Stop& stop) {
    if (stop.sighting.answer.reason != Reason::kPriorDisagrees) return;
    for (const Answer* answer : {&stop.alone, &stop.sighting.answer}) {
      for (const Pose& place : PlacesOf(*answer))
        DoubtTheWayHere(ChangeBetween(estimate_.pose, place));
    }
  }

  // Any step since the last anchor may have slipped, or that anchor may be false.
  void DoubtTheWayHere(const Vector6d& gap) {
    for (size_t i = last_anchor_ + 1; i <= here_; ++i) WithStepInto(i).trust.step.Cover(gap);
    if (Trust& trust = At(last_anchor_).trust; !trust.is_sure) trust.sighting.Cover(gap);
    Allowance slack;
    slack.Cover(gap);
    estimate_.covariance += slack.Covariance();
  }

  Chain chain_;
  Direction direction_;
  const LayerInfo& layer_;
  size_t here_ = 0;
  size_t last_anchor_ = 0;
  PoseEstimate estimate_;
};

}  // namespace

absl::Status WalkBothWays(Chain chain, const LayerInfo& layer, const LookAgain& look_again) {
  for (Stop& stop : chain) stop.guess.reset();
  TERRAFIX_RETURN_IF_ERROR(Walk(chain, Direction::kForward, layer).Run(look_again));
  return Walk(chain, Direction::kBackward, layer).Run(look_again);
}

}  // namespace terrafix

#include "methods/traverse/walk.h"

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

  void Run() {
    if (!Start()) return;
    size_t beyond_inliers = chain_.size();
    while (beyond_inliers > 0 && !At(beyond_inliers - 1).trust.is_inlier) --beyond_inliers;

    for (const size_t start = here_; here_ < chain_.size(); ++here_) {
      Stop& stop = At(here_);
      if (here_ > start) estimate_ = Carried(estimate_, WithStepInto(here_), direction_);
      if (stop.has_map_term()) TakeObservation(stop);
      TakePrior(stop);
      if (here_ >= beyond_inliers) HearDispute(stop);
      stop.guess = estimate_.pose;
    }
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

  // At the first inlier, or else at the first stop that the tracker gave a pose.
  bool Start() {
    if (!GoToFirst([](const Stop& stop) { return stop.trust.is_inlier; }) &&
        !GoToFirst([](const Stop& stop) { return stop.answer.estimate && !stop.is_fix(); }))
      return false;
    estimate_ = {At(here_).answer.estimate.value_or(PoseEstimate()).pose, Ignorance()};
    last_inlier_ = here_;
    return true;
  }

  void TakeObservation(Stop& stop) {
    if (const auto gap = Conflict(estimate_, ObservationOf(stop), kStrain)) {
      DoubtTheWayHere(*gap);
      if (!stop.trust.is_sure) stop.trust.observation.Cover(*gap);
    }
    const Belief observation = ObservationOf(stop);
    // Neighbours share the map's errors, so a run of tight fits is no better than its last.
    estimate_ = stop.trust.is_inlier && stop.fit && stop.fit->is_tight &&
                        !stop.trust.observation.is_granted()
                    ? PoseEstimate{observation.pose, CovarianceOf(observation)}
                    : Updated(estimate_, observation);
    if (stop.trust.is_inlier) last_inlier_ = here_;
  }

  void TakePrior(Stop& stop) {
    if (const auto gap = Conflict(estimate_, PriorOf(stop, layer_, estimate_.pose), kStrain)) {
      DoubtTheWayHere(*gap);
      stop.trust.prior.Cover(*gap);
    }
    estimate_ = Updated(estimate_, PriorOf(stop, layer_, estimate_.pose));
  }

  // With no inlier ahead to bear the odometry out, a scan that fits only elsewhere may be right.
  void HearDispute(const Stop& stop) {
    if (stop.is_fix()) DoubtTheWayHere(ChangeBetween(estimate_.pose, ObservationOf(stop).pose));
    if (stop.answer.estimate) return;
    for (const Rival& rival : stop.answer.rivals)
      DoubtTheWayHere(ChangeBetween(estimate_.pose, rival.T_site_body));
  }

  // Any step since the last inlier may have slipped, or that inlier may be false.
  void DoubtTheWayHere(const Vector6d& gap) {
    for (size_t i = last_inlier_ + 1; i <= here_; ++i) WithStepInto(i).trust.step.Cover(gap);
    if (Trust& trust = At(last_inlier_).trust; !trust.is_sure) trust.observation.Cover(gap);
    Inflation inflation;
    inflation.Cover(gap);
    estimate_.covariance += inflation.Covariance();
  }

  Chain chain_;
  Direction direction_;
  const LayerInfo& layer_;
  size_t here_ = 0;
  size_t last_inlier_ = 0;
  PoseEstimate estimate_;
};

}  // namespace

void WalkBothWays(Chain chain, const LayerInfo& layer) {
  Walk(chain, Direction::kForward, layer).Run();
  Walk(chain, Direction::kBackward, layer).Run();
}

}  // namespace terrafix

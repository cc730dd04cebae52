#include "methods/traverse/hypotheses.h"

#include "methods/traverse/reckoning.h"

namespace terrafix {
namespace {

// Gains and costs. A fix is false a little more rarely than a step slips.
constexpr int kSlipCost = 10;
constexpr int kFixGain = 12;
// For one of several rivals, and for a fix that needed the neighbours' help.
constexpr int kWeakGain = 3;
// Two rivals line up by chance too often, so it takes two more than the next hypothesis has.
constexpr int kClearMargin = 2 * kWeakGain;
// A hypothesis that leaves out more successive stops with places than this pays for a slip.
constexpr size_t kMostLeftOut = 8;
// Rivals alone are believed only if this share of the stops that have any line up.
constexpr double kLeastLinedUp = 2.0 / 3;

struct Option {
  StopPlace place;
  bool is_fix = false;
  int gain = 0;
  std::vector<size_t> followers;  // later options that the odometry bears out
  int up_to = 0;                  // the score of the best hypothesis that ends here
  int onward = 0;                 // and of the best that starts here

  int through() const { return up_to + onward - gain; }
};

// Scores all hypotheses at once, by dynamic programming from both ends.
class Hypotheses {
 public:
  Hypotheses(Chain chain, const LayerInfo& layer) : chain_(chain), layer_(layer) {
    for (size_t i = 0; i < chain.size(); ++i) {
      first_option_.push_back(options_.size());
      AddOptionsOf(i);
    }
    first_option_.push_back(options_.size());
    for (Option& option : options_) FindFollowers(option);
    ScoreForward();
    ScoreBackward();
    ScoreWithoutEachStop();
  }

  std::span<const Option> options() const { return options_; }
  bool IsInBest(const Option& option) const { return option.through() == best_before_.back(); }

  // Over the best hypothesis that takes no place for this stop.
  int MarginOverNone(const Option& option) const {
    return option.through() - best_without_[option.place.stop];
  }

  // Over the best hypothesis that takes another place for this stop.
  int MarginOverRivals(const Option& option) const {
    int best = 0;
    for (const Option& other : OptionsOf(option.place.stop)) {
      if (&other != &option) best = std::max(best, other.through());
    }
    return option.through() - best;
  }

 private:
  std::span<const Option> OptionsOf(size_t stop) const {
    return options().subspan(first_option_[stop], first_option_[stop + 1] - first_option_[stop]);
  }

  void AddOptionsOf(size_t i) {
    const Observation& observation = chain_[i].observation;
    if (observation.is_fix()) {
      options_.push_back({{i, {observation.by_scan.pose, CovarianceOf(observation.ByMap())}},
                          true,
                          chain_[i].searched_sigma_m ? kWeakGain : kFixGain});
    }
    if (!observation.is_ambiguous()) return;
    // A rival is not measured, so it is taken to be as loose as a fix may be.
    const double sigma_m = layer_.fix_tolerance_m / 4;
    const Matrix6d covariance = DiagonalCovariance(sigma_m, sigma_m, Radians(1), Radians(1));
    for (const Pose& rival : PlacesOf(observation.answer)) {
      options_.push_back({{i, {rival, covariance}}, false, kWeakGain});
    }
  }

  void FindFollowers(Option& option) const {
    PoseEstimate estimate = option.place.estimate;
    size_t left_out = 0;
    for (size_t i = option.place.stop + 1; i < chain_.size() && left_out <= kMostLeftOut; ++i) {
      const Stop& stop = chain_[i];
      estimate = Carried(estimate, stop, Direction::kForward);
      for (size_t k = first_option_[i]; k < first_option_[i + 1]; ++k) {
        if (!Conflict(estimate, BeliefFrom(options_[k].place.estimate), kContradiction))
          option.followers.push_back(k);
      }
      left_out += OptionsOf(i).empty() ? 0 : 1;
      for (const Belief& hint : {stop.observation.is_partial() ? ObservationOf(stop) : Belief(),
                                 PriorOf(stop, layer_, estimate.pose)}) {
        if (Conflict(estimate, hint, kContradiction)) return;
        estimate = Updated(estimate, hint);
      }
    }
  }

  void ScoreForward() {
    best_before_.assign(chain_.size() + 1, 0);
    for (size_t i = 0; i < chain_.size(); ++i) {
      best_before_[i + 1] = best_before_[i];
      for (size_t k = first_option_[i]; k < first_option_[i + 1]; ++k) {
        Option& option = options_[k];
        option.up_to = option.gain + std::max(option.up_to, best_before_[i] - kSlipCost);
        best_before_[i + 1] = std::max(best_before_[i + 1], option.up_to);
        for (const size_t next : option.followers) {
          options_[next].up_to = std::max(options_[next].up_to, option.up_to);
        }
      }
    }
  }

  void ScoreBackward() {
    best_from_.assign(chain_.size() + 1, 0);
    for (size_t i = chain_.size(); i-- > 0;) {
      best_from_[i] = best_from_[i + 1];
      for (size_t k = first_option_[i]; k < first_option_[i + 1]; ++k) {
        Option& option = options_[k];
        int rest = std::max(0, best_from_[i + 1] - kSlipCost);
        for (const size_t next : option.followers) rest = std::max(rest, options_[next].onward);
        option.onward = option.gain + rest;
        best_from_[i] = std::max(best_from_[i], option.onward);
      }
    }
  }

  void ScoreWithoutEachStop() {
    best_without_.resize(chain_.size());
    for (size_t i = 0; i < chain_.size(); ++i) {
      best_without_[i] = std::max(
          {best_before_[i], best_from_[i + 1], best_before_[i] + best_from_[i + 1] - kSlipCost});
    }
    for (const Option& option : options_) {
      for (const size_t next : option.followers) {
        for (size_t i = option.place.stop + 1; i < options_[next].place.stop; ++i) {
          best_without_[i] = std::max(best_without_[i], option.up_to + options_[next].onward);
        }
      }
    }
  }

  Chain chain_;
  const LayerInfo& layer_;
  std::vector<Option> options_;  // in the order of their stops
  // By stop. The first three have one more at the end.
  std::vector<size_t> first_option_;
  std::vector<int> best_before_;
  std::vector<int> best_from_;
  std::vector<int> best_without_;
};

}  // namespace

std::vector<StopPlace> RivalsThatLineUp(Chain chain, const LayerInfo& layer) {
  const Hypotheses hypotheses(chain, layer);
  std::vector<StopPlace> rivals;
  bool has_fix = false;
  for (const Option& option : hypotheses.options()) {
    if (!hypotheses.IsInBest(option)) continue;
    has_fix |= option.is_fix;
    if (!option.is_fix && hypotheses.MarginOverRivals(option) >= kClearMargin)
      rivals.push_back(option.place);
  }
  const auto ambiguous = std::ranges::count_if(
      chain, [](const Stop& stop) { return stop.observation.is_ambiguous(); });
  if (!has_fix &&
      static_cast<double>(rivals.size()) < kLeastLinedUp * static_cast<double>(ambiguous))
    rivals.clear();
  return rivals;
}

void ChooseInliers(Chain chain, const LayerInfo& layer) {
  for (Stop& stop : chain) stop.trust = {};
  const Hypotheses hypotheses(chain, layer);
  for (const Option& option : hypotheses.options()) {
    if (!option.is_fix || !hypotheses.IsInBest(option)) continue;
    chain[option.place.stop].trust = {.is_inlier = true,
                                      .is_sure = hypotheses.MarginOverNone(option) >= kClearMargin};
  }
}

}  // namespace terrafix

#include "engine/estimation/weigh.h"

#include <algorithm>
#include <cmath>

#include "engine/estimation/map_error.h"
#include "engine/search/region.h"

namespace terrafix {
namespace {

// A rival is listed if a few like it would prevent a fix.
constexpr double kListedShare = 0.25;
constexpr size_t kMostListed = 8;

}  // namespace

void Doubt::Note(const Rival& rival, double odds) {
  if (odds < kListedShare * kDecision.most_fix_chance) return;
  rivals.insert(std::ranges::upper_bound(rivals, rival.score, std::greater(), &Rival::score),
                rival);
  if (rivals.size() > kMostListed) rivals.pop_back();
}

PriorWeights::PriorWeights(const LayerInfo& layer, const Prior& prior, double scan_radius_m,
                           double wrong_chance)
    : prior_(prior),
      wrong_chance_(wrong_chance),
      // A refined pose is itself uncertain, by about twice the map's error.
      pose_error_(4 * (LocalMapErrorOf(layer, scan_radius_m) + StatedShiftOf(layer, prior))),
      dimensions_((prior.height ? 1 : 0) + (prior.tilt ? 2 : 0) + (prior.yaw ? 1 : 0)) {
  if (!prior.position) return;
  const double own_m2 =
      2 * std::numbers::pi * (Square(prior.position->sigma_m) + pose_error_(0, 0));
  narrowing_ = std::max(SurroundingsOf(prior, layer).AreaOn(layer) / own_m2, 1.0);
}

double PriorWeights::DistanceOf(const Pose& pose) const {
  return SquaredDistance(Widened(BeliefFrom(prior_, pose), pose_error_), pose);
}

double PriorWeights::Of(const Pose& pose) const {
  const double density = narrowing_ * std::exp((dimensions_ - DistanceOf(pose)) / 2);
  const double if_right = std::min({density, narrowing_, kDecision.most_prior_odds});
  // Half of the wrong priors are taken to be wrong by more than the search reaches.
  return (1 - wrong_chance_) * if_right + wrong_chance_ / 2;
}

size_t Weighing::Heaviest() const {
  std::vector<double> log_weights;
  log_weights.reserve(places_.size());
  for (size_t i = 0; i < places_.size(); ++i)
    log_weights.push_back(likelihoods_.Of(i) + std::log(prior_.Of(places_[i].T_site_body)));
  return std::ranges::max_element(log_weights) - log_weights.begin();
}

Doubt Weighing::DoubtAbout(size_t best, const Pose& pose,
                           const std::function<bool(const Pose&)>& is_covered) const {
  const double own_weight = prior_.Of(pose);
  // With no rival to compare, the scan has shown nothing, and being off the map is as likely.
  Doubt doubt{.unchecked = places_.size() == 1 ? 1 / own_weight : 0};
  double same_place_weight = 1;
  for (size_t i = 0; i < places_.size(); ++i) {
    if (i == best) continue;
    const Pose& rival = places_[i].T_site_body;
    const double ratio = likelihoods_.RatioOf(i, best);
    // A direction is not free after all if the scan fits far better along it.
    const double weight = ratio * prior_.Of(rival) / own_weight;
    if (is_covered(rival) && ratio * kDecision.most_partial_chance < 1) {
      const Vector6d change = ChangeBetween(places_[best].T_site_body, rival);
      doubt.spread += weight * change * change.transpose();
      same_place_weight += weight;
      continue;
    }
    // A rival counts twice: it may be the true place, and it shows how well a wrong one can fit,
    // in case the true one is off the map or was missed. One close by fits for the same reasons
    // as the best does, and shows nothing of the kind.
    const bool is_independent = DisplacementBetween(places_[best].T_site_body, rival, radius_m_) >
                                kDecision.own_ground_radii * radius_m_;
    const double odds = weight * (1 + (is_independent ? kDecision.unseen_per_rival : 0));
    (prior_.Allows(rival) ? doubt.within_prior : doubt.beyond_prior) += odds;
    doubt.compared.emplace_back(Rival{rival, places_[i].evidence.score}, std::log(ratio));
    doubt.Note({rival, places_[i].evidence.score}, odds);
  }
  doubt.spread /= same_place_weight;
  return doubt;
}

}  // namespace terrafix

#include "engine/hypotheses/hypotheses.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "engine/estimation/decision_constants.h"
#include "engine/hypotheses/reach.h"
#include "engine/search/region.h"

namespace terrafix {
namespace {

// Three honest degrees of freedom exceed the first once in 100,000 times, and the second in ten.
constexpr double kOffTrack = 25.9;
constexpr double kUsualSquaredDistance = 6.3;
// In resolutions: the error of a place as a search gives it, and how far one moves when refined.
constexpr double kPlaceSigma = 0.6;
constexpr double kRefinedShift = 3;
// Generous for a place from one search, and still within the reach of refinement.
constexpr double kFoundSigma = 1.5;
constexpr double kFoundSigmaRad = Radians(3);
// Keeps products of odds finite.
constexpr double kLargestLogRatio = 30;

// Refining a place among buildings and trees costs a hundred times what relief does.
constexpr size_t kMostPlacesWithCover = 16;
constexpr size_t kMostPlacesOnBareGround = 256;
// The mean of fewer likelihoods is too often far below their expectation.
constexpr double kFewestToCompare = 64;
constexpr size_t kMostRivalsListed = 8;
constexpr double kRivalSigmas = 4;

// Over x, y and heading, which are what tells places apart.
double SlideFrom(const PoseEstimate& track, const Pose& place, double sigma_m, double radius_m) {
  const Eigen::Vector2d shift_m = (place.translation() - track.pose.translation()).head<2>();
  const Eigen::Vector3d slide(shift_m.x(), shift_m.y(),
                              WrapAngle(YawOf(place) - YawOf(track.pose)));
  Eigen::Matrix3d covariance = track.covariance(kSlidingAxes, kSlidingAxes);
  covariance.diagonal() += Eigen::Vector3d(sigma_m, sigma_m, sigma_m / radius_m).cwiseAbs2();
  return slide.dot(covariance.ldlt().solve(slide));
}

double ApartFromAbove(const Pose& a, const Pose& b, double radius_m) {
  return std::hypot((a.translation() - b.translation()).head<2>().norm(),
                    radius_m * WrapAngle(YawOf(a) - YawOf(b)));
}

PoseEstimate EstimateAt(const Observation::Place& place, double resolution_m) {
  const double sigma_m = kFoundSigma * resolution_m;
  PoseEstimate estimate{place.T_site_body,
                        DiagonalCovariance(sigma_m, sigma_m, kFoundSigmaRad, kFoundSigmaRad)};
  if (place.slides) estimate.covariance(kSlidingAxes, kSlidingAxes) = *place.slides;
  return estimate;
}

}  // namespace

// One entry for each observed place.
struct Hypotheses::Posterior {
  Eigen::ArrayXd prior;
  Eigen::ArrayXd odds;
  Eigen::ArrayXd on_track;  // 1 or 0
  Eigen::Index best = 0;
  // At none of them: off the track, on it, and on it where the map shows nothing.
  double elsewhere = 1;
  double unseen_on_track = 0;
  double unmapped = 0;
  double stranger_odds = 0;
  // The factor of the best place's lead that a wrong one might have had. Elsewhere has it too.
  double luck = 1;

  double listed_on_track() const { return (odds * on_track).sum(); }
  double track() const { return listed_on_track() + unseen_on_track + unmapped; }
  double total() const { return odds.sum() + elsewhere + unseen_on_track + unmapped; }
};

// The places that count as the best one.
struct Hypotheses::Cluster {
  std::vector<bool> has_place;
  Odds odds;
  Matrix6d spread = Matrix6d::Zero();
};

void Hypotheses::Odds::LeaveBehind(double share) {
  if (earlier > 0) earlier *= std::pow(now / earlier, share);
}

double Hypotheses::TotalOdds() const {
  double total = 1 + track_.now;
  for (const Hypothesis& place : places_) total += place.is_on_track ? 0 : place.odds.now;
  return total;
}

double Hypotheses::wrong_chance() const { return 1 - track_.now / TotalOdds(); }

bool Hypotheses::IsTwin(const Hypothesis& place) const {
  return layer_->has_cover && !place.is_on_track &&
         place.score >= kDecision.twin_score_share * track_score_;
}

std::optional<double> Hypotheses::twin_margin() const {
  std::optional<double> margin;
  for (const Hypothesis& place : places_) {
    if (IsTwin(place)) margin = std::min(margin.value_or(1), track_score_ - place.score);
  }
  return margin;
}

std::vector<PoseEstimate> Hypotheses::PlacesFor(const Expectation& expected) const {
  const Matrix6d wander = DiagonalCovariance(expected.wander_m, 0, 0, expected.wander_rad);
  std::vector<PoseEstimate> estimates;
  estimates.reserve(places_.size());
  for (const Hypothesis& place : places_) {
    const Pose pose = place.T_site_track * expected.track.pose;
    const Matrix6d lever = Lever(pose.translation() - place.found.pose.translation());
    estimates.push_back({pose, lever * place.found.covariance * lever.transpose() + wander});
  }
  return estimates;
}

std::vector<Rival> Hypotheses::RivalsOf(const Pose& track) const {
  const double least_odds =
      kDecision.most_fix_chance * TotalOdds() / (1 + kDecision.unseen_per_rival);
  std::vector<Rival> rivals;
  for (const Hypothesis& place : places_) {
    if (place.odds.now >= least_odds && rivals.size() < kMostRivalsListed)
      rivals.push_back({place.T_site_track * track, place.score});
  }
  std::ranges::stable_sort(rivals, std::greater(), &Rival::score);
  return rivals;
}

Matrix6d Hypotheses::CoveringRivals(const PoseEstimate& track) const {
  Matrix6d covariance = track.covariance;
  if (wrong_chance() <= kDecision.most_fix_chance) return covariance;
  // Copies that fill a search's list stand all over its area, and face every way that one does.
  if (was_unfinished_ && twin_margin()) {
    const double reach_m = SurroundingsOf(PriorFrom(track), *layer_).area_m.sizes().x() / 2;
    double turn_rad = 0;
    for (const Hypothesis& place : places_)
      turn_rad = std::max(turn_rad, IsTwin(place) ? std::abs(YawOf(place.T_site_track)) : 0);
    covariance += DiagonalCovariance(reach_m, 0, 0, turn_rad) / Square(kRivalSigmas);
  }
  const double odds_to_cover =
      kDecision.most_fix_chance * TotalOdds() / (1 + kDecision.unseen_per_rival);
  // Look-alikes of the track stand for others that were not listed. A stranger stands for itself.
  const double least_odds = was_track_unmapped_ ? kDecision.most_fix_chance * TotalOdds() : 0;
  for (const Hypothesis& place : places_) {
    if (place.odds.now < least_odds) continue;
    const Vector6d reach = ChangeBetween(track.pose, place.T_site_track * track.pose) *
                           std::sqrt(std::min(place.odds.now / odds_to_cover, 1.0)) / kRivalSigmas;
    if (reach.dot(covariance.ldlt().solve(reach)) > 1) covariance += reach * reach.transpose();
  }
  return covariance;
}

void Hypotheses::StartTrack(double wrong_chance) {
  const double odds = std::min(1 / Doubt::OddsOf(wrong_chance), std::exp(kLargestLogRatio));
  track_ = {odds, odds};
  is_track_found_ = false;
  // Until a search says which of them the new track covers.
  for (Hypothesis& place : places_) place.is_on_track = true;
}

void Hypotheses::StartTrackAboveAll(double wrong_chance) {
  Odds others{1, 1};
  for (const Hypothesis& place : places_)
    others = {others.earlier + place.odds.earlier, others.now + place.odds.now};
  Rescale(others);
  StartTrack(wrong_chance);
}

void Hypotheses::AddRivals(const Observation& observation, const PoseEstimate& prior,
                           double wrong_chance, const Pose& track) {
  const double radius_m = observation.findings.scan_radius_m;
  const auto density_at = [&](const Observation::Place& place) {
    const double slide =
        SlideFrom(prior, place.T_site_body, kPlaceSigma * layer_->resolution_m, radius_m);
    return slide < kOffTrack ? std::exp(-slide / 2) : 0;
  };
  double sum = 0;
  for (const Observation::Place& place : observation.places) sum += density_at(place);
  sum = std::max(sum, std::exp(-kUsualSquaredDistance / 2));
  for (const Observation::Place& place : observation.places) {
    const double odds = density_at(place) / sum / Doubt::OddsOf(wrong_chance);
    if (odds == 0) continue;
    auto known = std::ranges::find_if(places_, [&](const Hypothesis& other) {
      return ApartFromAbove(other.T_site_track * track, place.T_site_body, radius_m) <
             kRefinedShift * layer_->resolution_m;
    });
    if (known == places_.end()) {
      known = places_.insert(known, {place.T_site_body * track.inverse(),
                                     EstimateAt(place, layer_->resolution_m),
                                     {},
                                     place.score});
    }
    known->odds = {std::max(known->odds.earlier, odds), std::max(known->odds.now, odds)};
  }
  KeepHeaviestPlaces();
}

void Hypotheses::MoveTrack(const Pose& from, const Pose& to) {
  for (Hypothesis& place : places_) place.T_site_track = place.T_site_track * from * to.inverse();
}

void Hypotheses::LeaveLayer() {
  const double elsewhere = TotalOdds() - track_.now;
  places_.clear();
  track_.now /= elsewhere;
  // What the next layer shows has other errors, so it adds to all that this one has shown.
  track_.earlier = track_.now;
  is_track_found_ = false;
}

void Hypotheses::Stray(double chance) {
  Odds best = track_;
  for (const Hypothesis& place : places_) {
    best = {std::max(best.earlier, place.odds.earlier), std::max(best.now, place.odds.now)};
  }
  const double odds = Doubt::OddsOf(chance);
  const Odds elsewhere{std::max(1.0, odds * best.earlier), std::max(1.0, odds * best.now)};
  // A vehicle that has gone astray unnoticed is likeliest at a look-alike.
  const double share = 1 / (kDecision.unseen_per_rival * kMostPlacesWithCover);
  for (Hypothesis& place : places_)
    place.odds.now += IsTwin(place) ? share * (elsewhere.now - 1) : 0;
  Rescale(elsewhere);
}

void Hypotheses::Rescale(const Odds& elsewhere) {
  const auto rescale = [&](Odds& odds) {
    odds = {odds.earlier / elsewhere.earlier, odds.now / elsewhere.now};
  };
  rescale(track_);
  for (Hypothesis& place : places_) rescale(place.odds);
}

void Hypotheses::LeaveBehind(double share) {
  if (is_track_found_) track_.LeaveBehind(share);
  if (was_free_) return;
  for (Hypothesis& place : places_) place.odds.LeaveBehind(share);
}

Hypotheses::Posterior Hypotheses::PosteriorOf(const Observation& observation,
                                              const Expectation& expected) const {
  const std::vector<Observation::Place>& places = observation.places;
  const Eigen::Index count = std::ssize(places);
  const double radius_m = observation.findings.scan_radius_m;
  const auto by_place = [&](const auto& value_of) -> Eigen::ArrayXd {
    return Eigen::ArrayXd::NullaryExpr(count, [&](Eigen::Index i) { return value_of(places[i]); });
  };
  const auto distances_m = [&](const Pose& pose) {
    return by_place(
        [&](const auto& place) { return ApartFromAbove(place.T_site_body, pose, radius_m); });
  };
  Posterior posterior;

  // A place keeps its weight. One that is not found again, as past the map's edge, is not refuted.
  const double others = std::max<double>(static_cast<double>(count) - 1, 1);
  const double unseen = kDecision.unseen_per_rival * observation.unseen;
  Eigen::ArrayXd remembered = Eigen::ArrayXd::Zero(count);
  for (const Hypothesis& place : places_) {
    Eigen::Index nearest = 0;
    const bool is_found = distances_m(place.T_site_track * expected.track.pose).minCoeff(&nearest) <
                          kRefinedShift * (layer_->resolution_m + expected.wander_m);
    if (is_found) remembered[nearest] += place.odds.earlier;
    if (!is_found && !observation.is_free)
      posterior.elsewhere += std::max(place.odds.earlier - stranger_odds_, 0.0);
  }
  const Eigen::ArrayXd is_known = (remembered > 0).cast<double>();
  posterior.stranger_odds = 1 / (unseen * others);
  remembered = remembered.max(posterior.stranger_odds);

  // The track's weight is shared among the places that it covers.
  const Eigen::ArrayXd slides = by_place([&](const auto& place) {
    return SlideFrom(expected.track, place.T_site_body, kPlaceSigma * layer_->resolution_m,
                     radius_m);
  });
  posterior.on_track = (slides < (track_.earlier > 0 ? kOffTrack : 0)).cast<double>();
  const Eigen::ArrayXd density = posterior.on_track * (-slides / 2).exp();
  const double least_sum = std::exp(-(expected.is_tight ? kOffTrack : kUsualSquaredDistance) / 2);
  const auto shares_of_track = [&](const Eigen::ArrayXd& counts) -> Eigen::ArrayXd {
    return track_.earlier * density / std::max((counts * density).sum(), least_sum);
  };

  const Eigen::ArrayXd logs = by_place([](const auto& place) { return place.log_likelihood; });
  (remembered.max(shares_of_track(Eigen::ArrayXd::Ones(count))).log() + logs)
      .maxCoeff(&posterior.best);

  // Somewhere else fits as the best place's rivals do, on average. One close by fits for the same
  // reasons as the best does, and shows nothing of the kind. With none, the scan has shown nothing.
  const Eigen::ArrayXd independent =
      (distances_m(places[posterior.best].T_site_body) > kDecision.own_ground_radii * radius_m)
          .cast<double>();
  Eigen::ArrayXd ratios =
      (logs - logs[posterior.best]).max(-kLargestLogRatio).min(kLargestLogRatio).exp();
  double usual = independent.any() ? (independent * ratios).sum() / others : 1;
  // The rivals that this scan chose fit it better than their like do. Those from before are fair.
  if (const double known = (independent * is_known).sum(); known >= kFewestToCompare)
    usual = std::min(usual, (independent * is_known * ratios).sum() / known);
  ratios /= usual;

  const Eigen::ArrayXd by_track = shares_of_track(1 + unseen * independent);
  posterior.prior = remembered.max(by_track);
  posterior.odds = posterior.prior * ratios;
  posterior.unseen_on_track = unseen * (independent * by_track * ratios).sum();
  // A place that was expected, and fits as a true one does, has not been singled out by its lead.
  if (!expected.is_tight || posterior.on_track[posterior.best] == 0 || observation.is_poor_fit) {
    posterior.luck =
        std::pow(std::max(ratios[posterior.best] / others, 1.0), 1 - 1 / observation.usual_lead);
    posterior.elsewhere *= posterior.luck;
  }
  posterior.elsewhere += observation.findings.doubt.by_faults() * posterior.odds[0];
  posterior.unmapped = (observation.is_track_free ? 1 : expected.unmapped_chance) * track_.earlier;
  return posterior;
}

Hypotheses::Cluster Hypotheses::ClusterOf(const Observation& observation,
                                          const Posterior& posterior, bool is_the_track) const {
  const Pose& best = observation.places[posterior.best].T_site_body;
  Cluster cluster;
  for (Eigen::Index i = 0; i < posterior.odds.size(); ++i) {
    const Pose& pose = observation.places[i].T_site_body;
    cluster.has_place.push_back(
        is_the_track ? posterior.on_track[i] > 0
                     : ApartFromAbove(pose, best, observation.findings.scan_radius_m) <=
                           layer_->fix_tolerance_m);
    if (!cluster.has_place.back()) continue;
    const Vector6d change = ChangeBetween(best, pose);
    cluster.spread += posterior.odds[i] * change * change.transpose();
    cluster.odds.earlier += posterior.prior[i];
    cluster.odds.now += posterior.odds[i];
  }
  cluster.spread /= cluster.odds.now;
  return cluster;
}

void Hypotheses::KeepHeaviestPlaces() {
  std::ranges::stable_sort(places_, std::greater(),
                           [](const Hypothesis& place) { return place.odds.now; });
  const size_t most = layer_->has_cover ? kMostPlacesWithCover : kMostPlacesOnBareGround;
  if (places_.size() <= most) return;
  // One that faces the other way stays, so that the covariance covers its heading.
  const auto reversed = std::ranges::find_if(places_, [](const Hypothesis& place) {
    return std::abs(YawOf(place.T_site_track)) > Radians(90);
  });
  if (reversed != places_.end() && reversed >= places_.begin() + static_cast<ptrdiff_t>(most))
    places_[most - 1] = *reversed;
  places_.resize(most);
}

std::optional<Choice> Hypotheses::Weigh(const Observation& observation,
                                        const Expectation& expected) {
  LeaveBehind(expected.left_behind);
  const Posterior posterior = PosteriorOf(observation, expected);
  const Observation::Place& best = observation.places[posterior.best];
  const bool is_on_track = posterior.on_track[posterior.best] > 0;
  const bool is_the_track = is_on_track && expected.is_tight;
  const Cluster cluster = ClusterOf(observation, posterior, is_the_track);
  const Odds& chosen = cluster.odds;

  // The track goes to a place that is sure. It is borne out by one that is the only one on it.
  const auto is_nearly_all_of = [&](double odds) {
    return chosen.now >= (1 - kDecision.most_fix_chance) * odds;
  };
  const bool is_found = is_the_track ? chosen.now > posterior.unmapped
                                     : !observation.is_free && is_nearly_all_of(posterior.total());
  // Walls give a heading even where the scan slides along them. Plain ground fits in many, and the
  // search may well have missed the true one.
  const bool has_heading =
      !observation.is_free || layer_->has_cover || HasLinearHeading(expected.track.covariance);
  const bool is_borne_out = is_on_track && has_heading &&
                            chosen.now > expected.unmapped_chance * track_.earlier &&
                            is_nearly_all_of(posterior.track() - posterior.unmapped);

  places_.clear();
  const bool leaves_track = is_found && !is_the_track;
  for (Eigen::Index i = 0; i < posterior.odds.size(); ++i) {
    if (is_found && cluster.has_place[i]) continue;
    places_.push_back({observation.places[i].T_site_body * expected.track.pose.inverse(),
                       EstimateAt(observation.places[i], layer_->resolution_m),
                       {posterior.prior[i], posterior.odds[i]},
                       observation.places[i].score,
                       !leaves_track && posterior.on_track[i] > 0});
  }
  KeepHeaviestPlaces();

  was_free_ = observation.is_free;
  was_unfinished_ = observation.unseen > 1;
  was_track_unmapped_ = expected.unmapped_chance == 1 && !posterior.on_track.any();
  stranger_odds_ = posterior.stranger_odds;
  is_track_found_ = is_found && !observation.is_free;
  if (is_found || is_borne_out) track_score_ = best.score;
  track_ = leaves_track ? chosen : Odds{track_.earlier, posterior.track()};
  double elsewhere = posterior.elsewhere;
  if (leaves_track) elsewhere += posterior.unseen_on_track + posterior.unmapped;
  // Along a free direction, the scan cannot check the track.
  Rescale({elsewhere / posterior.luck, observation.is_free && track_.earlier > 0
                                           ? elsewhere * std::max(1.0, track_.now / track_.earlier)
                                           : elsewhere});
  if (is_track_found_ && is_sure()) KeepCertainty();
  if (!(is_found || is_borne_out) || !has_track()) return std::nullopt;
  return Choice{EstimateAt(best, layer_->resolution_m),
                observation.findings.doubt.spread + cluster.spread, is_on_track,
                observation.is_free};
}

// A later scan of the same ground that says less takes nothing away from the one that said enough.
void Hypotheses::KeepCertainty() {
  double others = 1;
  for (const Hypothesis& place : places_) others += place.odds.earlier;
  track_.earlier = std::max(track_.earlier, others / kDecision.most_fix_chance);
}

void Hypotheses::WeighMisfit(const Expectation& expected) {
  if (expected.unmapped_chance == 1) return;
  if (is_track_found_) track_.LeaveBehind(expected.left_behind);
  track_.now = expected.unmapped_chance * track_.earlier;
  is_track_found_ = false;
}

}  // namespace terrafix

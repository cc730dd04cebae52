#include "engine/estimation/likelihood.h"

#include <algorithm>
#include <cmath>

#include "engine/estimation/decision_constants.h"
#include "engine/registration/measurement.h"

namespace terrafix {
namespace {

// In resolutions: about a crown or a house's front, whose points are right or wrong together.
constexpr double kWidePatchSide = 8;
// In such patches: an object lies on one of them and on its neighbours.
constexpr double kObjectReach = 1.5;

using Marks = std::vector<float> Evidence::*;

// For each point, the mean over the places at which it is on the map. It stands in at the others.
std::vector<float> TypicalOf(std::span<const Place> places, Marks marks) {
  std::vector<float> sums((places[0].evidence.*marks).size());
  std::vector<float> counts(sums.size());
  for (const Place& place : places) {
    for (size_t i = 0; i < sums.size(); ++i) {
      const float mark = (place.evidence.*marks)[i];
      sums[i] += std::isnan(mark) ? 0 : mark;
      counts[i] += std::isnan(mark) ? 0 : 1;
    }
  }
  for (size_t i = 0; i < sums.size(); ++i) sums[i] = counts[i] > 0 ? sums[i] / counts[i] : kHole;
  return sums;
}

// Points that crowd one patch repeat each other.
std::vector<float> WeightsOf(const Patches& patches) {
  std::vector<float> weights;
  weights.reserve(patches.of_point.size());
  for (const uint32_t patch : patches.of_point)
    weights.push_back(1 / std::sqrt(patches.sizes[patch]));
  return weights;
}

// The logarithm of the typical misfit over this one, on the points that are over the map. Its
// scatter grows as fewer are, which the root of their share takes out.
double LogMisfitRatio(std::span<const float> marks, std::span<const float> typical,
                      std::span<const float> weights) {
  double all = 0;
  double known = 0;
  double misfit = 0;
  double typical_misfit = 0;
  for (size_t i = 0; i < marks.size(); ++i) {
    if (std::isnan(typical[i])) continue;
    all += weights[i];
    if (std::isnan(marks[i])) continue;
    known += weights[i];
    misfit += weights[i] * (1 - marks[i]);
    typical_misfit += weights[i] * (1 - typical[i]);
  }
  if (known == 0) return 0;
  const double least = kDecision.least_misfit * known;
  return std::sqrt(known / all) * std::log((least + typical_misfit) / (least + misfit));
}

Eigen::Matrix2Xf CentresOf(const Patches& patches, const ScanPoints& points) {
  Eigen::Matrix2Xf centres_m = Eigen::Matrix2Xf::Zero(2, std::ssize(patches.sizes));
  for (size_t i = 0; i < points.size(); ++i) {
    const uint32_t patch = patches.of_point[i];
    centres_m.col(patch) += points[i].head<2>() / patches.sizes[patch];
  }
  return centres_m;
}

// By how much one place supports the returns better than another does.
struct Gains {
  Eigen::ArrayXf by_patch;
  // These are weighted as the misfit is. A return that only one place explains speaks of what is
  // there. One that both explain speaks of how closely it fits.
  Eigen::ArrayXf by_presence;
  float by_closeness = 0;
};

Gains GainsOf(const Patches& patches, std::span<const float> weights,
              std::span<const float> support, std::span<const float> other_support) {
  const Eigen::ArrayXf none = Eigen::ArrayXf::Zero(std::ssize(patches.sizes));
  Gains gains{none, none};
  for (size_t i = 0; i < support.size(); ++i) {
    const float gain = support[i] - other_support[i];
    if (std::isnan(gain)) continue;
    gains.by_patch[patches.of_point[i]] += gain;
    const bool is_in_both = std::min(support[i], other_support[i]) >= kOnSurfaceAgreement;
    (is_in_both ? gains.by_closeness : gains.by_presence[patches.of_point[i]]) += weights[i] * gain;
  }
  return gains;
}

// 1 if one place fits better in every patch in which the two differ, and 0 if its gains and losses
// are equal. The true place loses only by noise. A lucky wrong one has its losses too.
double ConsistencyOf(const Patches& patches, Eigen::ArrayXf gains) {
  gains /= Eigen::Map<const Eigen::ArrayXf>(patches.sizes.data(), gains.size()).sqrt();
  return std::abs(gains.sum()) / std::max(gains.abs().sum(), std::numeric_limits<float>::min());
}

// The gain by presence in and around the patch that has the most.
float GainOfLargestObject(const Gains& gains, const Eigen::Matrix2Xf& centres_m, float reach_m) {
  Eigen::Index most = 0;
  gains.by_presence.maxCoeff(&most);
  const Eigen::ArrayXf distances_m = (centres_m.colwise() - centres_m.col(most)).colwise().norm();
  return (distances_m < reach_m).select(gains.by_presence, 0).sum();
}

// The exponent counts many independent looks, but all the returns on one object are right or lucky
// together. So is the closeness of all returns, which among copies follows the bend of the ground.
double WithSingleCausesCapped(double lead, const Gains& gains, float of_largest_object) {
  const double presence = gains.by_presence.sum();
  const double per_gain =
      lead / std::max<double>(presence + gains.by_closeness, std::numeric_limits<float>::min());
  const double by_objects = std::clamp(presence * per_gain, 0.0, lead);
  const double by_largest = std::clamp(of_largest_object * per_gain, 0.0, by_objects);
  return by_objects - by_largest + std::min(by_largest, kDecision.most_lead_by_one_cause) +
         std::min(lead - by_objects, kDecision.most_lead_by_one_cause);
}

}  // namespace

Likelihoods::Likelihoods(const LayerInfo& layer, const ScanPoints& points, const ScanPoints& spots,
                         std::span<const Place> places)
    : has_cover_(layer.has_cover),
      radius_m_(points.radius_m()),
      object_reach_m_(static_cast<float>(kObjectReach * kWidePatchSide * layer.resolution_m)),
      wide_patches_(points.columns_m(), kWidePatchSide * layer.resolution_m),
      patch_centres_m_(CentresOf(wide_patches_, points)),
      weights_(WeightsOf(points.patches())) {
  const std::vector<float> typical_support = TypicalOf(places, &Evidence::support);
  const std::vector<float> typical_clearance = TypicalOf(places, &Evidence::clearance);
  const std::vector<float> spot_weights = WeightsOf(spots.patches());
  const double looks =
      layer.has_cover ? kDecision.looks_with_cover : kDecision.looks_on_bare_ground;
  for (const Place& place : places) {
    const double by_returns = LogMisfitRatio(place.evidence.support, typical_support, weights_);
    const double by_beams =
        LogMisfitRatio(place.evidence.clearance, typical_clearance, spot_weights);
    poses_.push_back(place.T_site_body);
    logs_.push_back(looks * (by_returns + kDecision.beams_share * by_beams));
    std::ranges::transform(
        place.evidence.support, typical_support, std::back_inserter(supports_.emplace_back()),
        [](float own, float typical) { return std::isnan(own) ? typical : own; });
  }
}

double Likelihoods::LeadBySize(size_t better, size_t worse) const {
  const Gains gains = GainsOf(wide_patches_, weights_, supports_[better], supports_[worse]);
  const double consistency = ConsistencyOf(wide_patches_, gains.by_patch);
  const double lead =
      (Of(better) - Of(worse)) * Square(std::min(consistency / kDecision.full_consistency, 1.0));
  // Bare ground has no copies, and a place close by differs by its shift, which all returns show.
  if (!has_cover_ || DisplacementBetween(poses_[better], poses_[worse], radius_m_) <=
                         kDecision.own_ground_radii * radius_m_)
    return lead;
  return WithSingleCausesCapped(lead, gains,
                                GainOfLargestObject(gains, patch_centres_m_, object_reach_m_));
}

double Likelihoods::LeadOf(size_t place, size_t other) const {
  const double by_size =
      Of(place) > Of(other) ? LeadBySize(place, other) : -LeadBySize(other, place);
  // Gaussian at first. Patches share some of their errors, which makes the tail exponential.
  const double z_score = FitZScore(wide_patches_, supports_[place], supports_[other]);
  const double by_votes = z_score * std::min(std::abs(z_score) / 2, 1 / kDecision.z_score_per_nat);
  return by_size > 0 ? std::max(by_size, by_votes) : std::min(by_size, by_votes);
}

double Likelihoods::RatioOf(size_t place, size_t other) const {
  constexpr double kLargestLead = 200;
  return std::exp(-std::clamp(LeadOf(other, place), -kLargestLead, kLargestLead));
}

}  // namespace terrafix

#include "engine/estimation/likelihood.h"

#include <algorithm>
#include <cmath>

#include "engine/estimation/decision_constants.h"
#include "engine/registration/measurement.h"

namespace terrafix {
namespace {

// In resolutions: about a crown or a house's front, whose points are right or wrong together.
constexpr double kWidePatchSide = 8;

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

// 1 if one place fits better in every patch in which the two differ, and 0 if its gains and losses
// are equal. The true place loses only by noise. A lucky wrong one has its losses too.
double ConsistencyOf(const Patches& patches, std::span<const float> support,
                     std::span<const float> other_support) {
  Eigen::ArrayXf gains = Eigen::ArrayXf::Zero(std::ssize(patches.sizes));
  for (size_t i = 0; i < support.size(); ++i) {
    const float gain = support[i] - other_support[i];
    if (!std::isnan(gain)) gains[patches.of_point[i]] += gain;
  }
  gains /= Eigen::Map<const Eigen::ArrayXf>(patches.sizes.data(), gains.size()).sqrt();
  return std::abs(gains.sum()) / std::max(gains.abs().sum(), std::numeric_limits<float>::min());
}

}  // namespace

Likelihoods::Likelihoods(const LayerInfo& layer, const ScanPoints& points, const ScanPoints& spots,
                         std::span<const Place> places)
    : wide_patches_(points.columns_m(), kWidePatchSide * layer.resolution_m) {
  const std::vector<float> typical_support = TypicalOf(places, &Evidence::support);
  const std::vector<float> weights = WeightsOf(points.patches());
  const std::vector<float> typical_clearance = TypicalOf(places, &Evidence::clearance);
  const std::vector<float> spot_weights = WeightsOf(spots.patches());
  const double looks =
      layer.has_cover ? kDecision.looks_with_cover : kDecision.looks_on_bare_ground;
  for (const Place& place : places) {
    const double by_returns = LogMisfitRatio(place.evidence.support, typical_support, weights);
    const double by_beams =
        LogMisfitRatio(place.evidence.clearance, typical_clearance, spot_weights);
    logs_.push_back(looks * (by_returns + kDecision.beams_share * by_beams));
    std::ranges::transform(
        place.evidence.support, typical_support, std::back_inserter(supports_.emplace_back()),
        [](float own, float typical) { return std::isnan(own) ? typical : own; });
  }
}

double Likelihoods::LeadOf(size_t place, size_t other) const {
  const std::vector<float>& support = supports_[place];
  const std::vector<float>& other_support = supports_[other];
  const double consistency = ConsistencyOf(wide_patches_, support, other_support);
  const double by_size =
      (Of(place) - Of(other)) * Square(std::min(consistency / kDecision.full_consistency, 1.0));
  // Gaussian at first. Patches share some of their errors, which makes the tail exponential.
  const double z_score = FitZScore(wide_patches_, support, other_support);
  const double by_votes = z_score * std::min(std::abs(z_score) / 2, 1 / kDecision.z_score_per_nat);
  return by_size > 0 ? std::max(by_size, by_votes) : std::min(by_size, by_votes);
}

double Likelihoods::RatioOf(size_t place, size_t other) const {
  constexpr double kLargestLead = 200;
  return std::exp(-std::clamp(LeadOf(other, place), -kLargestLead, kLargestLead));
}

}  // namespace terrafix

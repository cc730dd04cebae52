#include "engine/tracking/continuity.h"

#include "engine/estimation/decision_constants.h"

namespace terrafix {
namespace {

constexpr int kMisfitsToGiveUp = 3;
// What the scans of a drive leave of the track's weight is then less than a search gives any place.
constexpr double kGivenUpChance = 0.999;
// A scan that suddenly fits nothing is nearly as likely from elsewhere as not.
constexpr double kMisfitChance = 0.4;

// A false alarm costs one fix and one search, so one in 700 scans is borne.
constexpr double kDropSigmas = 3;
// The usual score follows the view within a few scans, and its scatter within a few seconds.
constexpr double kScoreGain = 0.5;
constexpr double kScatterGain = 0.08;

}  // namespace

double Continuity::StrayChance(const LayerInfo& layer, const Fit& fit, ScanMatch match,
                               std::optional<double> twin_margin, bool has_paused) {
  if (fit.is_blind) return 0;
  // Gentle ground has no copies, but some other part of it fits nearly as well as the true one.
  const bool is_close_on_ground = !layer.has_cover && !has_paused && !fit.has_lost_points;
  const std::optional<double> margin = is_close_on_ground ? 0.0 : twin_margin;
  const bool has_dropped =
      (fit.score && HasScoreDropped(layer, *fit.score, margin)) || fit.is_displaced;
  if (!fit.score) usual_score_.reset();
  // Flat ground fits flat ground anywhere, so a possible match yields to a map that suddenly says
  // otherwise.
  const bool fits_map = fit.on_map && !(is_close_on_ground && has_dropped);
  const bool is_misfit = !fits_map && match != ScanMatch::kSharp &&
                         (match == ScanMatch::kBroken || has_dropped || is_interrupted());
  misfits_ = is_misfit ? misfits_ + 1 : 0;
  if (misfits_ >= kMisfitsToGiveUp) {
    Restart();
    return kGivenUpChance;
  }
  if (is_misfit && has_dropped) return kMisfitChance;
  // A drop is harmless only if the scan follows the last one closely, and has no look-alike, at
  // which the earlier scans would fit too.
  const bool is_suspect =
      has_paused ? has_dropped || match == ScanMatch::kBroken : has_dropped && twin_margin;
  return is_suspect ? kDecision.wrong_prior_chance : 0;
}

// The limit of a drop lies halfway to the look-alike, and must be clear of both.
bool Continuity::CouldMiss(double twin_margin) const {
  return twin_margin / 2 < kDropSigmas * std::sqrt(score_variance_);
}

// By more than halfway to what a wrong place would score, and by more than chance.
bool Continuity::HasScoreDropped(const LayerInfo& layer, double score,
                                 std::optional<double> twin_margin) {
  const double usual = usual_score_.value_or(score);
  const double by_chance = kDropSigmas * std::sqrt(score_variance_);
  const double to_wrong_place = LargestSteadyDrop(layer, usual);
  const bool has_dropped =
      usual - score > std::max(by_chance, twin_margin ? *twin_margin / 2 : to_wrong_place);
  if (usual_score_) {
    score_variance_ += std::max(kScatterGain, 1 / ++score_samples_) *
                       (std::min(Square(usual - score), Square(by_chance)) - score_variance_);
  }
  usual_score_ = has_dropped ? score : usual + kScoreGain * (score - usual);
  return has_dropped;
}

}  // namespace terrafix

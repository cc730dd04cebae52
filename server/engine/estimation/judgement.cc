#include "engine/estimation/judgement.h"

#include <absl/strings/str_format.h>

#include "engine/estimation/standards.h"
#include "engine/registration/comparison.h"

namespace terrafix {
namespace {

constexpr double kLeastOverlap = 0.3;
// Less will do where the prior is already as close as a fix has to be.
constexpr double kLeastOverlapNearby = 0.2;
// The stored ground is smooth, so at the right place some grazing beams seem blocked too.
constexpr double kMostBlocked = 0.25;
// A prior is overruled only by a place that fits better by this much: see Superiority.
constexpr double kOverrulingLead = 4;
// Poses within this many units of the map's resolution are one place.
constexpr double kSamePlace = 2;

class Judgement {
 public:
  Judgement(const LayerInfo& layer, const ScanPoints& points, const Findings& findings)
      : layer_(layer),
        points_(points),
        findings_(findings),
        best_(findings.best),
        standards_(layer, best_.evidence) {}

  Answer Decide() const {
    const auto& position = findings_.prior.position;
    const bool is_nearby = position && 2 * position->sigma_m < layer_.fix_tolerance_m;
    if (best_.evidence.overlap < (is_nearby ? kLeastOverlapNearby : kLeastOverlap)) {
      return NoFix(Reason::kOffMap, absl::StrFormat("only %.0f%% of the scan lies over the map",
                                                    100 * best_.evidence.overlap));
    }
    if (const Place* better = BetterPlaceAgainstPrior()) return Overruled(*better);
    if (const auto flaw = FlawOf(best_)) return Mismatch(*flaw);
    if (!Allows(best_)) return Overruled(best_);
    if (!findings_.measurement) return Mismatch("it settles neither height nor tilt");

    const Measurement& measurement = *findings_.measurement;
    if (measurement.free_count > 0 && !standards_.allows_free_directions) {
      return Mismatch("it fits loosely, and no better than close by");
    }
    if (std::vector<Rival> rivals = PlacesThatFit(measurement); rivals.size() > 1) {
      Answer answer = NoFix(Reason::kAmbiguous,
                            absl::StrFormat("%d places fit about equally well", rivals.size()));
      answer.rivals = std::move(rivals);
      return answer;
    }
    return Estimate(measurement);
  }

  Diagnostics Diagnose() const {
    const Evidence& evidence = best_.evidence;
    double rival_score = 0;
    for (const Place& other : findings_.others) {
      if (AreApart(best_.T_site_body, other.T_site_body))
        rival_score = std::max(rival_score, other.evidence.score);
    }
    return {
        .points_used = static_cast<int>(points_.size()),
        .overlap = evidence.overlap,
        .explained = evidence.explained,
        .residual_m = evidence.residual_m,
        .blocked = evidence.blocked,
        .score = evidence.score,
        .lead = rival_score > 0 ? evidence.score / rival_score : 0,
        .constrained_directions = findings_.measurement ? 6 - findings_.measurement->free_count : 0,
        .first_guess = best_.first_guess};
  }

 private:
  bool Allows(const Place& place) const {
    return IsAllowed(layer_, points_.radius_m(), findings_.prior, place.T_site_body);
  }

  double LeadOver(const Place& other) const {
    return Superiority(points_, best_.evidence.support, other.evidence.support);
  }

  // A lead of t stands for odds of about exp(2 t^2), which the prior's odds multiply.
  double LeadWithPriorOver(const Place& other) const {
    const auto distance2 = [&](const Place& place) {
      return DistanceFromPrior(layer_, points_.radius_m(), findings_.prior, place.T_site_body);
    };
    const double lead = LeadOver(other);
    const double squared = lead * std::abs(lead) + (distance2(other) - distance2(best_)) / 4;
    return std::sqrt(std::max(squared, 0.0));
  }

  bool AreApart(const Pose& a, const Pose& b) const {
    const Vector6d change = ChangeBetween(a, b);
    return std::max(change.head<3>().norm(), points_.radius_m() * change.tail<3>().norm()) >
           kSamePlace * layer_.resolution_m;
  }

  std::optional<std::string> FlawOf(const Place& place) const {
    if (place.evidence.explained < standards_.least_explained) {
      return absl::StrFormat("the map explains only %.0f%% of its points",
                             100 * place.evidence.explained);
    }
    if (place.evidence.blocked > kMostBlocked) {
      return absl::StrFormat("%.0f%% of its beams would have passed through the ground",
                             100 * place.evidence.blocked);
    }
    return std::nullopt;
  }

  const Place* BetterPlaceAgainstPrior() const {
    const Place* better = nullptr;
    for (const Place& other : findings_.others) {
      if (Allows(other) || FlawOf(other) || LeadOver(other) > -kOverrulingLead) continue;
      if (better == nullptr || other.evidence.score > better->evidence.score) better = &other;
    }
    return better;
  }

  Answer Overruled(const Place& place) const {
    const Vector6d change =
        ChangeBetween(BeliefFrom(findings_.prior, place.T_site_body).pose, place.T_site_body);
    Answer answer =
        NoFix(Reason::kPriorDisagrees,
              absl::StrFormat(
                  "the scan disagrees with the prior: it fits better %.1f m and %.0f degrees away",
                  change.head<3>().norm(), Degrees(change.tail<3>().norm())));
    answer.rivals = {{place.T_site_body, place.evidence.score}};
    return answer;
  }

  Answer Mismatch(const std::string& cause) const {
    const std::string where = findings_.prior.yaw ? "nowhere at the given heading" : "nowhere";
    return findings_.prior.position
               ? NoFix(Reason::kPriorDisagrees,
                       "the scan disagrees with the prior: there, " + cause)
               : NoFix(Reason::kNoMatch,
                       "the scan fits " + where + ": even at the best place, " + cause);
  }

  Matrix6d Leak(double distance_m) const { return LeakOf(distance_m, points_.radius_m()); }

  // Best first. A place along a free direction is no rival, since the covariance covers it.
  std::vector<Rival> PlacesThatFit(const Measurement& measurement) const {
    std::vector<Rival> places = {{best_.T_site_body, best_.evidence.score}};
    for (const Place& other : findings_.others) {
      const auto is_apart = [&](const Rival& known) {
        return AreApart(known.T_site_body, other.T_site_body);
      };
      if (!Allows(other) || LeadWithPriorOver(other) > standards_.least_lead ||
          !std::ranges::all_of(places, is_apart))
        continue;
      const double distance_m =
          (other.T_site_body.translation() - best_.T_site_body.translation()).norm();
      const Belief valley =
          Widened(measurement.belief, MapErrorOf(layer_, points_.radius_m()) + Leak(distance_m));
      if (measurement.free_count == 0 ||
          SquaredDistance(valley, other.T_site_body) > kContradiction) {
        places.push_back({other.T_site_body, other.evidence.score});
      }
    }
    std::ranges::stable_sort(places, std::greater(), &Rival::score);
    return places;
  }

  Answer Estimate(const Measurement& measurement) const {
    const Belief prior_in_map =
        Widened(BeliefFrom(findings_.prior, best_.T_site_body), StatedShiftOf(layer_));
    const Belief fused = Fused(measurement.belief, prior_in_map);
    const Matrix6d covariance = CovarianceOf(fused);
    // A compass and an inclinometer may help to a fix, but a prior position may not.
    const Prior attitude{.tilt = findings_.prior.tilt, .yaw = findings_.prior.yaw};
    const Matrix6d by_map =
        CovarianceOf({best_.T_site_body, measurement.belief.information +
                                             BeliefFrom(attitude, best_.T_site_body).information});
    Answer answer{.status = FixStatus::kFix, .reason = Reason::kNone};
    PoseEstimate& estimate = answer.estimate.emplace(
        PoseEstimate{fused.pose, covariance + MapErrorOf(layer_, points_.radius_m())});
    if (measurement.free_count == 0 && IsTightEnoughToFix(layer_, by_map)) return answer;

    // Without a prior to say where along a free direction the vehicle is, there is no pose.
    if ((measurement.free_count > 0 && !findings_.prior.position) ||
        covariance(5, 5) > Square(kWidestYawSigmaRad)) {
      return NoFix(Reason::kFeatureless,
                   "the scan fits about equally well along some direction, and the prior does not "
                   "settle it");
    }
    answer.status = FixStatus::kPartial;
    answer.reason = Reason::kFeatureless;
    answer.explanation =
        measurement.free_count > 0
            ? absl::StrFormat(
                  "the map pins down %d of 6 directions, and the rest come from the prior",
                  6 - measurement.free_count)
            : absl::StrFormat("the map pins down the position only to %.1f m",
                              LargestHorizontalSigma(by_map));
    if (measurement.free_count == 0) estimate.covariance += (Square(kLooseDoubt) - 1) * covariance;
    const double moved_m = (fused.pose.translation() - best_.T_site_body.translation()).norm();
    estimate.covariance += Leak(std::hypot(moved_m, LargestHorizontalSigma(covariance)));
    return answer;
  }

  const LayerInfo& layer_;
  const ScanPoints& points_;
  const Findings& findings_;
  const Place& best_;
  Standards standards_;
};

}  // namespace

Verdict Judge(const LayerInfo& layer, const ScanPoints& points, const Findings& findings) {
  const Judgement judgement(layer, points, findings);
  Verdict verdict{.answer = judgement.Decide(), .scan_radius_m = points.radius_m()};
  verdict.answer.diagnostics = judgement.Diagnose();
  if (verdict.answer.estimate && findings.measurement)
    verdict.by_map = findings.measurement->belief;
  return verdict;
}

}  // namespace terrafix

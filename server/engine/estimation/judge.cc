#include "engine/estimation/judge.h"

#include <absl/strings/str_format.h>
#include <absl/strings/substitute.h>

#include <algorithm>

#include "engine/registration/measurement.h"

namespace terrafix {
namespace {

// A prior is overruled only by a place that fits better by this much: see FitZScore.
constexpr double kOverrulingZScore = 4;
// Poses within this many units of the resolution are one place.
constexpr double kSamePlace = 2;

std::string Fixed(double value, int decimals) { return absl::StrFormat("%.*f", decimals, value); }

class Judgement {
 public:
  Judgement(const Reference& reference, const Findings& findings)
      : reference_(reference),
        findings_(findings),
        best_(findings.best),
        standards_(reference.StandardsFor(best_.evidence)),
        words_(standards_.wording) {}

  Answer Decide() const {
    if (best_.evidence.overlap < standards_.least_overlap) {
      return NoFix(Reason::kOffMap, absl::StrFormat("only %.0f%% of the scan lies over the map",
                                                    100 * best_.evidence.overlap));
    }
    if (const Place* better = BetterPlaceAgainstPrior()) return Overruled(*better);
    if (const auto flaw = standards_.FlawOf(best_.evidence)) return Mismatch(*flaw);
    const Solution solution = reference_.Solve(findings_);
    std::vector<Rival> rivals = PlacesThatFit();
    if (solution.defies_prior && rivals.size() == 1) return Overruled(best_);
    if (!findings_.measurement) return Mismatch(words_.unsettled);
    const int free_count = findings_.measurement->free_count;
    if (free_count > 0 && standards_.if_free == Standards::IfFree::kMismatch) {
      return Mismatch("it fits loosely, and no better than close by");
    }
    if (free_count > 0 && standards_.if_free == Standards::IfFree::kFeatureless)
      return Featureless();
    if (rivals.size() > 1) return Ambiguous(std::move(rivals));
    if (!solution.estimate) return Featureless();
    if (!solution.is_tight) return Partial(solution, free_count);
    return {.status = FixStatus::kFix, .reason = Reason::kNone, .estimate = solution.estimate};
  }

  Diagnostics Diagnose() const {
    const Evidence& evidence = best_.evidence;
    double rival_score = 0;
    for (const Place& other : findings_.others) {
      if (reference_.AreApart(best_.T_site_body, other.T_site_body))
        rival_score = std::max(rival_score, other.evidence.score);
    }
    return {
        .points_used = static_cast<int>(reference_.points().size()),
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
  const Place* BetterPlaceAgainstPrior() const {
    const auto marks =
        best_.evidence.consistency.empty() ? &Evidence::support : &Evidence::consistency;
    const Place* better = nullptr;
    for (const Place& other : findings_.others) {
      if (reference_.Allows(other.T_site_body) || standards_.FlawOf(other.evidence) ||
          FitZScore(reference_.points(), other.evidence.*marks, best_.evidence.*marks) <
              kOverrulingZScore)
        continue;
      if (better == nullptr || other.evidence.score > better->evidence.score) better = &other;
    }
    return better;
  }

  // A z-score of t stands for odds of about exp(2 t^2), which the prior's odds multiply.
  double ZScoreOver(const Place& other) const {
    const double z_score =
        FitZScore(reference_.points(), best_.evidence.support, other.evidence.support);
    if (!standards_.counts_prior_odds) return z_score;
    const double farther = reference_.DistanceFromPrior(other.T_site_body) -
                           reference_.DistanceFromPrior(best_.T_site_body);
    return std::sqrt(std::max(z_score * std::abs(z_score) + farther / 4, 0.0));
  }

  // Such a place is no rival, since the covariance covers it.
  bool IsAlongFreeDirection(const Pose& pose) const {
    if (!findings_.measurement || findings_.measurement->free_count == 0) return false;
    const Belief valley =
        Widened(findings_.measurement->belief,
                reference_.error() + reference_.LeakBetween(best_.T_site_body, pose));
    return SquaredDistance(valley, pose) <= kContradiction;
  }

  // Best first.
  std::vector<Rival> PlacesThatFit() const {
    std::vector<Rival> places = {{best_.T_site_body, best_.evidence.score}};
    for (const Place& other : findings_.others) {
      const auto is_apart = [&](const Rival& known) {
        return reference_.AreApart(known.T_site_body, other.T_site_body);
      };
      if (reference_.Allows(other.T_site_body) &&
          ZScoreOver(other) <= standards_.least_rival_z_score &&
          std::ranges::all_of(places, is_apart) && !IsAlongFreeDirection(other.T_site_body)) {
        places.push_back({other.T_site_body, other.evidence.score});
      }
    }
    std::ranges::stable_sort(places, std::greater(), &Rival::score);
    return places;
  }

  Answer Overruled(const Place& place) const {
    const Vector6d change =
        ChangeBetween(reference_.PriorNear(place.T_site_body).pose, place.T_site_body);
    return {.reason = Reason::kPriorDisagrees,
            .explanation = absl::Substitute(words_.overruled, Fixed(change.head<3>().norm(), 1),
                                            Fixed(Degrees(change.tail<3>().norm()), 0)),
            .rivals = {{place.T_site_body, place.evidence.score}}};
  }

  Answer Mismatch(const std::string& cause) const {
    return NoFix(standards_.mismatch_reason, standards_.mismatch + cause);
  }

  Answer Featureless() const { return NoFix(Reason::kFeatureless, words_.featureless); }

  Answer Ambiguous(std::vector<Rival> rivals) const {
    return {.reason = Reason::kAmbiguous,
            .explanation = absl::Substitute(words_.ambiguous, rivals.size()),
            .rivals = std::move(rivals)};
  }

  Answer Partial(const Solution& solution, int free_count) const {
    return {.status = FixStatus::kPartial,
            .reason = Reason::kFeatureless,
            .explanation = free_count > 0
                               ? absl::Substitute(words_.partly_free, 6 - free_count)
                               : absl::Substitute(words_.loose, Fixed(solution.sigma_m, 1),
                                                  Fixed(Degrees(solution.sigma_rad), 1)),
            .estimate = solution.estimate};
  }

  const Reference& reference_;
  const Findings& findings_;
  const Place& best_;
  Standards standards_;
  const Wording& words_;
};

}  // namespace

std::optional<std::string> Standards::FlawOf(const Evidence& evidence) const {
  if (evidence.explained < least_explained)
    return absl::Substitute(wording.unexplained, Fixed(100 * evidence.explained, 0));
  if (evidence.blocked > most_blocked)
    return absl::Substitute(wording.blocked, Fixed(100 * evidence.blocked, 0));
  return std::nullopt;
}

bool Reference::AreApart(const Pose& a, const Pose& b) const {
  return DisplacementBetween(a, b, points_.radius_m()) > kSamePlace * resolution_m_;
}

double Reference::DistanceFromPrior(const Pose& pose) const {
  // A refined pose is itself uncertain, by about twice the reference's error.
  return SquaredDistance(Widened(PriorNear(pose), 4 * error_), pose);
}

Answer Judge(const Reference& reference, const Findings& findings) {
  const Judgement judgement(reference, findings);
  Answer answer = judgement.Decide();
  answer.diagnostics = judgement.Diagnose();
  return answer;
}

}  // namespace terrafix

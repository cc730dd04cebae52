#include "engine/estimation/decide.h"

#include <absl/strings/str_format.h>
#include <absl/strings/substitute.h>

#include <algorithm>

#include "engine/estimation/decision_constants.h"

namespace terrafix {
namespace {

// A pose with less of a heading than this is not worth carrying on.
constexpr double kWidestCoastingYawRad = Radians(45);
constexpr const char* kNotRuledOut = "the scan fits, but other places have not been ruled out";

std::string Fixed(double value, int decimals) { return absl::StrFormat("%.*f", decimals, value); }

Answer Overruled(const Overruling& overruling, const Wording& words) {
  const Vector6d change = ChangeBetween(overruling.T_site_expected, overruling.place.T_site_body);
  return {.reason = Reason::kPriorDisagrees,
          .explanation = absl::Substitute(words.overruled, Fixed(change.head<3>().norm(), 1),
                                          Fixed(Degrees(change.tail<3>().norm()), 0)),
          .rivals = {overruling.place}};
}

Answer Flawed(Flaw flaw, const Diagnostics& best, const Wording& words) {
  const auto mismatch = [&](const char* cause, double share = 0) {
    return NoFix(Reason::kNoMatch, words.mismatch + absl::Substitute(cause, Fixed(100 * share, 0)));
  };
  switch (flaw) {
    case Flaw::kOffMap:
      return NoFix(Reason::kOffMap, absl::StrFormat("only %.0f%% of the scan lies over the map",
                                                    100 * best.overlap));
    case Flaw::kUnexplained:
      return mismatch(words.unexplained, best.explained);
    case Flaw::kBlocked:
      return mismatch(words.blocked, best.blocked);
    case Flaw::kDust:
      return NoFix(Reason::kViewBlocked, "the view is blocked or full of dust");
    case Flaw::kUnsettled:
      return mismatch(words.unsettled);
    case Flaw::kUnsteady:
      break;
  }
  return NoFix(Reason::kNoMatch, "the scan fits the map much worse than those before it did");
}

Answer Ambiguous(const Findings& findings, const Wording& words) {
  if (Doubt::ChanceOf(findings.doubt.mirrored) > findings.doubt.chance() / 2) {
    return NoFix(Reason::kAmbiguous,
                 "the scan fits as well with left and right swapped; check that its y axis points "
                 "to the left");
  }
  std::vector<Rival> places = findings.doubt.rivals;
  if (places.empty()) return NoFix(Reason::kAmbiguous, kNotRuledOut);
  places.push_back({findings.diagnostics.T_site_body, findings.diagnostics.score});
  std::ranges::stable_sort(places, std::greater(), &Rival::score);
  return {.reason = Reason::kAmbiguous,
          .explanation = absl::Substitute(words.ambiguous, places.size()),
          .rivals = places};
}

Answer Partial(const Findings& findings, const Wording& words) {
  const Solution& solution = findings.solution;
  const int pinned = findings.diagnostics.constrained_directions;
  return {.status = FixStatus::kPartial,
          .reason = Reason::kFeatureless,
          .explanation = pinned < 6 ? absl::Substitute(words.partly_free, pinned)
                                    : absl::Substitute(words.loose, Fixed(solution.sigma_m, 1),
                                                       Fixed(Degrees(solution.sigma_rad), 1)),
          .estimate = solution.estimate};
}

Answer Choose(const Findings& findings, const Wording& words) {
  const Doubt& doubt = findings.doubt;
  if (findings.overruling) return Overruled(*findings.overruling, words);
  if (findings.flaw) return Flawed(*findings.flaw, findings.diagnostics, words);
  if (findings.solution.is_tight) {
    if (doubt.chance() > kDecision.most_fix_chance) return Ambiguous(findings, words);
    return {
        .status = FixStatus::kFix, .reason = Reason::kNone, .estimate = findings.solution.estimate};
  }
  // A partial fix leans on the prior. It must be sure if the prior is right, and the scan must not
  // speak against that.
  if (Doubt::ChanceOf(doubt.within_prior) > kDecision.most_fix_chance ||
      Doubt::ChanceOf(doubt.beyond_prior) > kDecision.most_partial_chance)
    return Ambiguous(findings, words);
  return findings.solution.estimate ? Partial(findings, words)
                                    : NoFix(Reason::kFeatureless, words.featureless);
}

}  // namespace

std::optional<Flaw> FlawOf(const Evidence& evidence) {
  if (evidence.overlap < kDecision.least_overlap) return Flaw::kOffMap;
  if (evidence.explained < kDecision.least_explained) return Flaw::kUnexplained;
  if (evidence.blocked > kDecision.most_blocked) return Flaw::kBlocked;
  return std::nullopt;
}

Diagnostics DiagnosticsOf(const Place& place, const std::optional<Measurement>& measurement) {
  const Evidence& evidence = place.evidence;
  return {.points_used = static_cast<int>(evidence.support.size()),
          .overlap = evidence.overlap,
          .explained = evidence.explained,
          .hidden = evidence.hidden,
          .residual_m = evidence.residual_m,
          .blocked = evidence.blocked,
          .score = evidence.score,
          .constrained_directions = measurement ? 6 - measurement->free_count : 0,
          .first_guess = place.first_guess,
          .T_site_body = place.T_site_body};
}

Findings FindingsAt(const LayerInfo& layer, const ScanPoints& points, const Place& place,
                    const std::optional<Measurement>& measurement, const Prior& prior) {
  Findings findings{DiagnosticsOf(place, measurement), FlawOf(place.evidence)};
  findings.scan_radius_m = points.radius_m();
  findings.measured_noise_m = place.evidence.noise.measured_m;
  if (!measurement) {
    findings.flaw = findings.flaw.value_or(Flaw::kUnsettled);
    return findings;
  }
  // A wrong place leaves directions free too, so there the fit itself has to vouch for it.
  if (measurement->free_count > 0 && place.evidence.explained < kDecision.least_explained_if_free)
    findings.flaw = findings.flaw.value_or(Flaw::kUnexplained);
  findings.solution = Solve(layer, *measurement, prior, points.radius_m(), place.evidence.noise);
  return findings;
}

Answer Decide(const Findings& findings, const Wording& words) {
  Answer answer = Choose(findings, words);
  answer.diagnostics = findings.diagnostics;
  // A place that is refused for its fit or its freedom is not claimed at all.
  const bool is_claimed = answer.estimate || (findings.solution.is_tight && !findings.flaw);
  answer.diagnostics->wrong_place_chance = is_claimed ? findings.doubt.chance() : 1;
  if (answer.estimate) answer.wrong_place_chance = findings.doubt.chance();
  return answer;
}

Answer DecideOnStream(Standing standing) {
  Answer answer = std::move(standing.alone);
  const auto say = [&](FixStatus status, Reason reason, std::string explanation) {
    answer.status = status;
    answer.reason = reason;
    answer.explanation = std::move(explanation);
  };
  const double chance = standing.wrong_place_chance;
  const bool is_sure = chance <= kDecision.most_fix_chance;
  const bool has_pose = standing.estimate && chance <= kDecision.most_coasting_chance;
  const bool has_heading =
      has_pose && standing.estimate->covariance(5, 5) <= Square(kWidestCoastingYawRad);
  // Where the scan fits, what keeps it from a fix is the doubt or the spread.
  const bool has_objection = answer.status == FixStatus::kNoFix && !standing.fits_map;
  if (!is_sure && !standing.rivals.empty() &&
      (!has_objection || answer.reason == Reason::kAmbiguous))
    answer.rivals = std::move(standing.rivals);

  if (has_objection) {
    answer.status = has_heading ? FixStatus::kCoasting : FixStatus::kNoFix;
  } else if (has_pose && !has_heading) {
    say(FixStatus::kNoFix, Reason::kFeatureless, "it is not known which way the vehicle points");
  } else if (!has_pose || !standing.fits_map || (standing.is_tight && !is_sure)) {
    say(!has_pose           ? FixStatus::kNoFix
        : standing.fits_map ? FixStatus::kPartial
                            : FixStatus::kCoasting,
        Reason::kAmbiguous, kNotRuledOut);
  } else if (standing.is_tight) {
    say(FixStatus::kFix, Reason::kNone, "");
  } else if (answer.status != FixStatus::kPartial) {
    say(FixStatus::kPartial, Reason::kFeatureless,
        absl::StrFormat("the scans so far pin down the pose only to %.1f m and %.1f degrees",
                        LargestHorizontalSigma(standing.estimate->covariance),
                        Degrees(std::sqrt(standing.estimate->covariance(5, 5)))));
  }
  answer.estimate = has_heading ? standing.estimate : std::nullopt;
  answer.wrong_place_chance = has_heading ? chance : 1;
  if (answer.diagnostics && standing.fits_map) answer.diagnostics->wrong_place_chance = chance;
  return answer;
}

Answer DecideByGnss(Answer answer, const PoseEstimate& estimate) {
  const bool has_heading = estimate.covariance(5, 5) <= Square(kWidestCoastingYawRad);
  if (!answer.estimate) {
    answer.status = FixStatus::kCoasting;
    answer.explanation += has_heading ? "; the pose is from GNSS"
                                      : "; the position is from GNSS, and the heading is not known";
  }
  answer.wrong_place_chance =
      std::max(answer.estimate ? answer.wrong_place_chance : 0, kDecision.wrong_prior_chance);
  answer.estimate = estimate;
  answer.uses_gnss = true;
  return answer;
}

}  // namespace terrafix

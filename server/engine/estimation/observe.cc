#include "engine/estimation/observe.h"

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/examiner.h"
#include "engine/registration/refine.h"

namespace terrafix {
namespace {

constexpr RefineOptions kToAnswer = {.annealing = 0.5};
// More rivals seldom add this many times the doubt, so the search may end that far inside a fix.
constexpr double kMarginToStop = 30;

bool CoversNothing(const Pose& /*pose*/) { return false; }

absl::Status SearchUntilSettled(Search& search, int rounds, const PriorWeights& prior,
                                Examiner& examiner) {
  const double radius_m = examiner.points().radius_m();
  for (int round = 0; round < rounds; ++round) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> next, search.Round(round));
    TERRAFIX_RETURN_IF_ERROR(examiner.ExamineBestOf(next, prior));
    if (examiner.places().empty()) continue;
    // The twin next door shares much of what makes the true place stand out, and the search may
    // have ranked it higher.
    const size_t leader =
        Weighing(examiner.places(), examiner.Compare(), prior, radius_m).Heaviest();
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> neighbours,
                              search.Around(examiner.places()[leader].T_site_body,
                                            kDecision.own_ground_radii * radius_m));
    TERRAFIX_RETURN_IF_ERROR(examiner.ExamineBestOf(neighbours, prior));

    if (round + 1 == rounds) break;
    const Likelihoods likelihoods = examiner.Compare();
    const Weighing weighing(examiner.places(), likelihoods, prior, radius_m);
    const size_t best = weighing.Heaviest();
    const Doubt doubt =
        weighing.DoubtAbout(best, examiner.places()[best].T_site_body, CoversNothing);
    // The search ranks a place low where the map is wrong. If the best one leaves much unexplained,
    // the map is wrong here, and the true place may be past the end of the first, short list.
    const bool may_be_ranked_low = round == 0 && examiner.places()[best].evidence.explained <
                                                     kDecision.least_explained_to_stop;
    const bool is_settled = !search.has_near_ties() && !may_be_ranked_low &&
                            doubt.chance() * kMarginToStop < kDecision.most_fix_chance;
    // The last round is dear. It is for making sure of a place, and seldom finds the first good
    // one.
    const bool is_hopeless = round + 2 == Search::kRounds && doubt.chance() > 0.5;
    if (is_settled || is_hopeless) break;
  }
  return absl::OkStatus();
}

// The place at which the scan fits best, if the prior rules it out and it clearly beats the rest.
std::optional<Overruling> FindOverruling(const LayerInfo& layer, const Examiner& examiner,
                                         const Likelihoods& likelihoods, const Prior& prior) {
  const double radius_m = examiner.points().radius_m();
  const PriorWeights none(layer, {}, radius_m);
  const Weighing weighing(examiner.places(), likelihoods, none, radius_m);
  const size_t best = weighing.Heaviest();
  const Place& place = examiner.places()[best];
  if (PriorWeights(layer, prior, radius_m).Allows(place.T_site_body) || FlawOf(place.evidence) ||
      weighing.DoubtAbout(best, place.T_site_body, CoversNothing).chance() >
          kDecision.most_partial_chance)
    return std::nullopt;
  return Overruling{{place.T_site_body, place.evidence.score},
                    BeliefFrom(prior, place.T_site_body).pose};
}

// A place far along a free direction says nothing of the ground at the prior.
bool IsWhereThePriorSays(const LayerInfo& layer, const Prior& prior, const Place& place) {
  const Region open = RegionOf(prior, layer).Grown(ProbeFor(layer).distance_m);
  return !prior.position || open.area_m.contains(place.T_site_body.translation().head<2>());
}

double LeadInScore(std::span<const Place> places, size_t best) {
  double rival_score = 0;
  for (size_t i = 0; i < places.size(); ++i) {
    if (i != best) rival_score = std::max(rival_score, places[i].evidence.score);
  }
  return rival_score > 0 ? places[best].evidence.score / rival_score : 0;
}

}  // namespace

absl::StatusOr<std::optional<Findings>> Observe(const Layer& layer, const Scan& scan,
                                                const Prior& prior, const IsCancelled& is_cancelled,
                                                const ObserveOptions& options) {
  Examiner examiner(layer, scan, is_cancelled);
  const ScanPoints& points = examiner.points();
  const PriorWeights prior_weights(layer.info(), prior, points.radius_m(),
                                   options.wrong_prior_chance);
  if (options.propose != nullptr) {
    TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> proposed,
                              options.propose(layer, scan, prior, is_cancelled));
    TERRAFIX_RETURN_IF_ERROR(examiner.ExamineAll(proposed));
    if (examiner.places().empty() && options.known.empty()) return std::nullopt;
  }
  TERRAFIX_RETURN_IF_ERROR(examiner.ExamineAll(options.known));
  const size_t proposed_count = examiner.places().size();
  Search search(layer, scan, prior, is_cancelled);
  TERRAFIX_RETURN_IF_ERROR(SearchUntilSettled(search, options.rounds, prior_weights, examiner));
  const std::vector<Place>& places = examiner.places();
  if (places.empty()) return std::nullopt;

  const Likelihoods likelihoods = examiner.Compare();
  const Weighing weighing(places, likelihoods, prior_weights, points.radius_m());
  const size_t best = weighing.Heaviest();
  const std::optional<Overruling> overruling =
      FindOverruling(layer.info(), examiner, likelihoods, prior);
  if (options.propose != nullptr && best >= proposed_count && !overruling) return std::nullopt;

  Place place = places[best];
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer, points.AreaAround(place.T_site_body)));
  Alignment alignment(points, *surface);
  place.T_site_body = Refine(alignment, place.T_site_body, kToAnswer);
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(layer, alignment, place.T_site_body, scan.viewpoint_m));
  const auto measurement = Measure(alignment, place.T_site_body, ProbeFor(layer.info()));

  Findings findings = FindingsAt(layer.info(), points, place, measurement, prior);
  findings.overruling = overruling;
  findings.diagnostics.lead = LeadInScore(places, best);
  // Where the map is loose the refined pose is arbitrary, and the prior has chosen the one to
  // claim.
  const Solution& solution = findings.solution;
  const bool leans_on_prior = !solution.is_tight && solution.estimate;
  const Pose& claimed = leans_on_prior ? solution.estimate->pose : place.T_site_body;
  findings.doubt = weighing.DoubtAbout(best, claimed, [&](const Pose& pose) {
    return measurement && IsCoveredBy(*measurement, solution, pose);
  });
  if (search.has_near_ties()) findings.doubt.beyond_prior *= kDecision.unfinished_search;
  if (measurement && measurement->free_count > 0)
    findings.doubt.unchecked += Doubt::OddsOf(options.wrong_prior_chance);
  if (!prior_weights.Allows(claimed) || !IsWhereThePriorSays(layer.info(), prior, place) ||
      (measurement && !IsCoveredBy(*measurement, solution, claimed)))
    findings.doubt.beyond_prior = std::numeric_limits<double>::infinity();
  for (const Place& other : places) {
    if (prior_weights.Allows(other.T_site_body))
      findings.explained_at_prior = std::max(findings.explained_at_prior, other.evidence.explained);
  }
  return findings;
}

}  // namespace terrafix

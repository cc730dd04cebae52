#include "engine/estimation/observe.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/status_macros.h"
#include "engine/estimation/blocked_view.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/faults.h"
#include "engine/estimation/settle.h"
#include "engine/registration/refine.h"

namespace terrafix {
namespace {

constexpr RefineOptions kToAnswer = {.annealing = 0.5};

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

// Refines the best place to the end, measures it, and weighs what it claims against the rest.
absl::StatusOr<Findings> FindingsOfBest(const Layer& layer, const Examiner& examiner,
                                        const Weighing& weighing, const Prior& prior) {
  const ScanPoints& points = examiner.points();
  const size_t best = weighing.Heaviest();
  Place place = examiner.places()[best];
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer, points.AreaAround(place.T_site_body)));
  Alignment alignment(points, *surface);
  place.T_site_body = Refine(alignment, place.T_site_body, kToAnswer);
  TERRAFIX_ASSIGN_OR_RETURN(
      place.evidence, GatherEvidence(layer, alignment, place.T_site_body, examiner.viewpoint_m()));
  const Probe probe = ProbeFor(layer.info());
  std::optional<Measurement> measurement = Measure(alignment, place.T_site_body, probe);

  // Where the map is loose the refined pose is arbitrary, and the prior has chosen the one to
  // claim.
  const Solution alone = FindingsAt(layer.info(), points, place, measurement, prior).solution;
  const Pose& claimed =
      !alone.is_tight && alone.estimate ? alone.estimate->pose : place.T_site_body;
  Doubt doubt = weighing.DoubtAbout(best, claimed, [&](const Pose& pose) {
    return measurement && (IsCoveredBy(*measurement, alone, pose) ||
                           IsOnSlopeOf(alignment, place.T_site_body, pose, probe.distance_m));
  });
  if (measurement && measurement->free_count > 0)
    doubt.unchecked += Doubt::OddsOf(weighing.prior().wrong_chance());
  if (!weighing.prior().Allows(claimed) || !IsWhereThePriorSays(layer.info(), prior, place) ||
      (measurement && !IsCoveredBy(*measurement, alone, claimed)))
    doubt.beyond_prior = std::numeric_limits<double>::infinity();

  if (measurement) measurement->belief = Widened(measurement->belief, doubt.spread);
  Findings findings = FindingsAt(layer.info(), points, place, measurement, prior);
  findings.doubt = std::move(doubt);
  findings.diagnostics.lead = LeadInScore(examiner.places()[best], examiner.places(),
                                          points.radius_m(), layer.info().resolution_m);
  return findings;
}

// A place at the map's edge has had to fit only a part of the scan, and its rivals all of it. That
// is no sign that the vehicle is on the map, so the part must also stand out by itself.
absl::StatusOr<Doubt> DoubtByMappedPart(const Layer& layer, const Examiner& whole,
                                        const Place& best, const Prior& prior,
                                        const PriorWeights& prior_weights,
                                        const IsCancelled& is_cancelled) {
  Scan part{.viewpoint_m = whole.viewpoint_m()};
  for (size_t i = 0; i < whole.points().size(); ++i) {
    if (!std::isnan(best.evidence.support[i])) part.points_m.push_back(whole.points()[i]);
  }
  Examiner examiner(layer, part, is_cancelled);
  const Candidate first{best.T_site_body, best.T_site_body};
  TERRAFIX_RETURN_IF_ERROR(examiner.ExamineAll({&first, 1}));
  if (examiner.places().empty()) return Doubt{.unchecked = 1};
  Search search(layer, part, prior, is_cancelled);
  TERRAFIX_RETURN_IF_ERROR(SearchUntilSettled(search, 1, prior_weights, examiner));
  // A near tie on the place's own ground ends that round without its copies, but is excused below.
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> copies,
                            search.CopiesOf(best.T_site_body, 0));
  TERRAFIX_RETURN_IF_ERROR(examiner.ExamineBestOf(copies, prior_weights));

  const double radius_m = examiner.points().radius_m();
  const auto is_on_own_ground = [&](const Pose& pose) {
    return DisplacementBetween(best.T_site_body, pose, radius_m) <=
           kDecision.own_ground_radii * radius_m;
  };
  return Weighing(examiner.places(), examiner.Compare(), prior_weights, radius_m)
      .DoubtAbout(0, best.T_site_body, is_on_own_ground);
}

bool OverlapsLessThanRivals(const Place& place, std::span<const Place> places) {
  return std::ranges::any_of(places, [&](const Place& other) {
    return place.evidence.overlap < kDecision.comparable_overlap * other.evidence.overlap;
  });
}

bool MayBeFixByLuck(const Findings& findings, double chance_for_fix) {
  const double chance = findings.doubt.chance();
  return findings.solution.is_tight && !findings.flaw && !findings.overruling &&
         chance < chance_for_fix && chance > kDecision.chance_beyond_luck;
}

const Place& BestScoring(std::span<const Place> places) {
  return *std::ranges::max_element(places, {},
                                   [](const Place& place) { return place.evidence.score; });
}

bool HasTwins(const LayerInfo& layer, const Examiner& examiner) {
  const std::vector<Place>& places = examiner.places();
  if (!layer.has_cover || places.empty()) return false;
  const double lead =
      LeadInScore(BestScoring(places), places, examiner.points().radius_m(), layer.resolution_m);
  return lead > 0 && lead * kDecision.twin_score_share <= 1;
}

// Rows of copies may look the same the other way round. This examines only the best of those, and
// says whether there are others like it.
absl::StatusOr<bool> ExamineReversed(const Layer& layer, const Scan& scan, Prior prior,
                                     const IsCancelled& is_cancelled,
                                     const PriorWeights& prior_weights, Examiner& examiner) {
  if (!prior.yaw) return false;
  prior.yaw->mean_rad += std::numbers::pi;
  prior.height.reset();
  Search search(layer, scan, prior, is_cancelled);
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> reversed, search.Round(0));
  // Among the many copies that face ahead, only luck would get one of these examined.
  Examiner apart = examiner.Afresh();
  TERRAFIX_RETURN_IF_ERROR(apart.ExamineBestOf(reversed, prior_weights));
  if (apart.places().empty()) return false;
  const Pose& best = BestScoring(apart.places()).T_site_body;
  const Candidate candidate{best, best};
  TERRAFIX_RETURN_IF_ERROR(examiner.ExamineAll({&candidate, 1}));
  return EndsInNearTies(search);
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
  if (!options.known.empty()) TERRAFIX_RETURN_IF_ERROR(examiner.ExamineInPlace(options.known[0]));
  const size_t proposed_count = examiner.places().size();
  Search search(layer, scan, prior, is_cancelled);
  TERRAFIX_RETURN_IF_ERROR(SearchUntilSettled(search, options.rounds, prior_weights, examiner));
  bool is_unfinished = EndsInNearTies(search);
  if (options.may_be_reversed && HasTwins(layer.info(), examiner)) {
    TERRAFIX_ASSIGN_OR_RETURN(const bool has_more, ExamineReversed(layer, scan, prior, is_cancelled,
                                                                   prior_weights, examiner));
    is_unfinished |= has_more;
  }
  const std::vector<Place>& places = examiner.places();
  if (places.empty()) return std::nullopt;

  const Likelihoods likelihoods = examiner.Compare();
  const Weighing weighing(places, likelihoods, prior_weights, points.radius_m());
  const size_t best = weighing.Heaviest();
  const std::optional<Overruling> overruling =
      FindOverruling(layer.info(), examiner, likelihoods, prior);
  if (options.propose != nullptr && best >= proposed_count && !overruling) return std::nullopt;

  TERRAFIX_ASSIGN_OR_RETURN(Findings findings, FindingsOfBest(layer, examiner, weighing, prior));
  // Dust fits best in a bush or under a tree, wherever the vehicle is.
  if (IsFullOfDust(scan, findings.diagnostics.explained, findings.diagnostics.hidden)) {
    findings.flaw = findings.flaw.value_or(Flaw::kDust);
  } else {
    findings.overruling = overruling;
  }
  findings.T_site_compared = places[best].T_site_body;
  findings.is_unfinished = is_unfinished;
  if (findings.is_unfinished) findings.doubt.beyond_prior *= kDecision.unfinished_search;
  if (findings.solution.is_tight && !findings.flaw && findings.doubt.chance() < 0.5 &&
      OverlapsLessThanRivals(places[best], places)) {
    TERRAFIX_ASSIGN_OR_RETURN(Doubt by_part, DoubtByMappedPart(layer, examiner, places[best], prior,
                                                               prior_weights, is_cancelled));
    if (by_part.chance() > findings.doubt.chance()) findings.doubt = std::move(by_part);
  }
  if (MayBeFixByLuck(findings, options.chance_for_fix)) {
    TERRAFIX_RETURN_IF_ERROR(
        WeighFaults(layer, scan, examiner, weighing, is_cancelled, findings.doubt));
  }
  for (const Place& other : places) {
    if (prior_weights.Allows(other.T_site_body))
      findings.explained_at_prior = std::max(findings.explained_at_prior, other.evidence.explained);
  }
  return findings;
}

}  // namespace terrafix

#include "methods/traverse/observation.h"

#include "engine/estimation/map_error.h"

namespace terrafix {
namespace {

// With the allowances that judgement makes for a partial answer.
Belief TrustedPartOf(const Verdict& verdict) {
  const Answer& answer = verdict.answer;
  Belief belief = verdict.solution.by_map;
  if (answer.status != FixStatus::kPartial || !answer.estimate || !answer.diagnostics)
    return belief;
  if (answer.diagnostics->constrained_directions == 6) belief.information /= Square(kLooseDoubt);
  const double moved_m = (answer.estimate->pose.translation() - belief.pose.translation()).norm();
  return Widened(belief,
                 LeakOf(std::hypot(moved_m, LargestHorizontalSigma(answer.estimate->covariance)),
                        verdict.solution.scan_radius_m));
}

}  // namespace

absl::StatusOr<Observation> ObserveStop(const Layer& layer, const Scan& scan, const Prior& prior,
                                        SearchMethod method, const Answer& earlier,
                                        PriorSource source, const IsCancelled& is_cancelled) {
  const std::vector<Pose> places = PlacesOf(earlier);
  std::vector<Candidate> known;
  known.reserve(places.size());
  for (const Pose& place : places) known.push_back({place, place});

  ObserveOptions options{ProposerFor(method), known};
  // The traverse looks for slips itself, so a pose that is carried from a fix is as good as one.
  if (source == PriorSource::kAFixAndOdometry)
    options.wrong_prior_chance = kDecision.most_fix_chance;
  const Refusals refusals = source == PriorSource::kUser ? Refusals::kDiagnose : Refusals::kLeave;
  const absl::StatusOr<Verdict> verdict =
      PlaceBySearch(layer, scan, prior, refusals, is_cancelled, options);
  if (absl::IsCancelled(verdict.status())) return verdict.status();
  if (!verdict.ok()) {
    return Observation{NoFix(Reason::kMapUnreadable, std::string(verdict.status().message()))};
  }
  if (!verdict->answer.estimate) return Observation{verdict->answer, verdict->contradicts_prior};
  return Observation{.answer = verdict->answer,
                     .by_scan = TrustedPartOf(*verdict),
                     .local_map_error = verdict->solution.map_error,
                     .scan_radius_m = verdict->solution.scan_radius_m};
}

std::vector<Pose> PlacesOf(const Answer& answer) {
  if (answer.estimate) return {answer.estimate->pose};
  std::vector<Pose> places;
  places.reserve(answer.rivals.size());
  for (const Rival& rival : answer.rivals) places.push_back(rival.T_site_body);
  return places;
}

}  // namespace terrafix

#include "methods/traverse/observation.h"

#include "engine/estimation/follower.h"
#include "engine/estimation/locate.h"
#include "engine/estimation/map_reference.h"

namespace terrafix {
namespace {

// With the allowances that judgement makes for a partial answer.
Belief TrustedPartOf(const Verdict& verdict) {
  const Answer& answer = verdict.answer;
  Belief belief = verdict.by_map;
  if (answer.status != FixStatus::kPartial || !answer.estimate || !answer.diagnostics)
    return belief;
  if (answer.diagnostics->constrained_directions == 6) belief.information /= Square(kLooseDoubt);
  const double moved_m = (answer.estimate->pose.translation() - belief.pose.translation()).norm();
  return Widened(belief,
                 LeakOf(std::hypot(moved_m, LargestHorizontalSigma(answer.estimate->covariance)),
                        verdict.scan_radius_m));
}

}  // namespace

absl::StatusOr<Observation> Observe(const Layer& layer, const Scan& scan, const Prior& prior,
                                    SearchMethod method, const Answer& earlier,
                                    const IsCancelled& is_cancelled,
                                    const std::optional<PoseEstimate>& by_odometry) {
  const std::vector<Pose> places = PlacesOf(earlier);
  std::vector<Candidate> known;
  known.reserve(places.size());
  for (const Pose& place : places) known.push_back({place, place});

  absl::StatusOr<Verdict> verdict = PlaceBySearch(layer, scan, prior, Surroundings::kCheck,
                                                  is_cancelled, ProposerFor(method), known);
  if (verdict.ok() && by_odometry)
    verdict = ConfirmedByOdometry(layer, {.scan = scan}, *by_odometry, *verdict);
  if (absl::IsCancelled(verdict.status())) return verdict.status();
  if (!verdict.ok()) {
    return Observation{NoFix(Reason::kMapUnreadable, std::string(verdict.status().message()))};
  }
  if (!verdict->answer.estimate) return Observation{verdict->answer};
  return Observation{verdict->answer, TrustedPartOf(*verdict),
                     LocalMapErrorOf(layer.info(), verdict->scan_radius_m), verdict->scan_radius_m};
}

std::vector<Pose> PlacesOf(const Answer& answer) {
  if (answer.estimate) return {answer.estimate->pose};
  std::vector<Pose> places;
  places.reserve(answer.rivals.size());
  for (const Rival& rival : answer.rivals) places.push_back(rival.T_site_body);
  return places;
}

}  // namespace terrafix

#include "engine/hypotheses/observe_places.h"

#include <ranges>

#include "base/status_macros.h"
#include "engine/estimation/decision_constants.h"
#include "engine/estimation/map_error.h"
#include "engine/estimation/observe.h"
#include "engine/geometry/sampling.h"
#include "engine/hypotheses/discount.h"
#include "engine/hypotheses/reach.h"
#include "engine/hypotheses/relief_likelihood.h"
#include "engine/map/heights_at.h"
#include "engine/registration/refine.h"

namespace terrafix {
namespace {

// On gentle ground the true place may rank in the hundreds. Where a scan reaches far enough for a
// coarse level, it ranks high, and each place costs more.
constexpr size_t kPeaksOfShortView = 256;
constexpr size_t kPeaksOfLongView = 32;
constexpr double kLongViewCells = 36;
// Where wrong places differ by more, the relief is so sharp that the grid samples it by luck.
constexpr double kLargestUsualLead = 3;
// Refining takes only a few places on, so one sharper view must not cut short a long list of them.
constexpr double kLargestUsualLeadWithList = 3 * kLargestUsualLead;
// That of a fit within twice the map's noise. Where smoother ground fits better still, it is by
// luck.
constexpr double kWithinNoiseScore = 0.2;
constexpr size_t kMostToRefine = 17;
constexpr double kOnePlaceCells = 3;
constexpr size_t kPointsToCheck = 2000;
constexpr int kIterationsToSettle = 8;

// Whether the scan fits at the pose, and would as well farther along some direction.
absl::StatusOr<bool> SlidesFreelyAt(const Layer& layer, const Scan& scan, const Pose& guess) {
  const ScanPoints points(EvenSample(scan.points_m, kPointsToCheck), layer.info().resolution_m);
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface, OpenSurface(layer, points.AreaAround(guess)));
  Alignment alignment(points, *surface);
  const Pose pose =
      Refine(alignment, Refine(alignment, guess, {.max_iterations = kIterationsToSettle}), kToSeat);
  TERRAFIX_ASSIGN_OR_RETURN(const Evidence evidence,
                            GatherEvidence(layer, alignment, pose, scan.viewpoint_m));
  if (FlawOf(evidence) || evidence.explained < kDecision.least_explained_if_free) return false;
  const std::optional<Measurement> measurement = Measure(alignment, pose, ProbeFor(layer.info()));
  return measurement && measurement->free_count > 0;
}

absl::StatusOr<std::optional<Observation>> ByRefinement(const Layer& layer, const Scan& scan,
                                                        const SearchScope& where, Proposer propose,
                                                        const IsCancelled& is_cancelled) {
  std::vector<Candidate> known;
  for (const PoseEstimate& place : where.known | std::views::take(kMostToRefine))
    known.push_back({place.pose, place.pose});
  // Scans add up, so a slimmer lead than one scan needs may make a track sure. One that is sure has
  // been checked for faults.
  const bool is_sure = where.wrong_prior_chance <= kDecision.most_fix_chance;
  const double chance_for_fix = is_sure ? 0 : kDecision.most_partial_chance;
  TERRAFIX_ASSIGN_OR_RETURN(
      std::optional<Findings> findings,
      Observe(layer, scan, where.prior, is_cancelled,
              {propose, known, where.wrong_prior_chance, chance_for_fix, where.may_be_reversed}));
  if (!findings) return std::nullopt;

  const Diagnostics& best = findings->diagnostics;
  Observation observation{.places = {{findings->T_site_compared, 0, best.score}},
                          .unseen = findings->is_unfinished ? kDecision.unfinished_search : 1,
                          .is_free = best.constrained_directions < 6};
  for (const auto& [rival, log_ratio] : findings->doubt.compared)
    observation.places.push_back({rival.T_site_body, log_ratio, rival.score});
  if (where.held && layer.info().has_cover) {
    const Pose& track = where.held->T_site_body;
    TERRAFIX_ASSIGN_OR_RETURN(observation.is_track_free, SlidesFreelyAt(layer, scan, track));
    // A best place that slides too has taken in all that lie along it, the track's among them.
    const auto is_at_track = [&](const Observation::Place& place) {
      return DisplacementBetween(place.T_site_body, track, findings->scan_radius_m) <
             kOnePlaceCells * layer.info().resolution_m;
    };
    if (observation.is_free && observation.is_track_free &&
        std::ranges::none_of(observation.places, is_at_track))
      observation.places.push_back({track, 0, best.score});
    observation.is_free |= observation.is_track_free;
  }
  observation.findings = *std::move(findings);
  return observation;
}

// Whether the scan fits there at all. By itself it settles nothing.
absl::StatusOr<Findings> FindingsOnGround(const Layer& layer, const Scan& scan,
                                          const Pose& seated) {
  const ScanPoints points(EvenSample(scan.points_m, kPointsToCheck), layer.info().resolution_m);
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface, OpenSurface(layer, points.AreaAround(seated)));
  Alignment alignment(points, *surface);
  Place place{.T_site_body = Refine(alignment, seated), .first_guess = seated};
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(layer, alignment, place.T_site_body, scan.viewpoint_m));
  return Findings{.diagnostics = DiagnosticsOf(place, std::nullopt),
                  .flaw = FlawOf(place.evidence),
                  .doubt = {.within_prior = 1},
                  .scan_radius_m = points.radius_m(),
                  .measured_noise_m = place.evidence.noise.measured_m};
}

absl::StatusOr<std::optional<Observation>> ByRelief(const Layer& layer, const Scan& scan,
                                                    const SearchScope& where,
                                                    const IsCancelled& is_cancelled) {
  const GridFrame& grid = layer.info().grid;
  ReliefLikelihood relief(layer, scan, where.prior.tilt.value_or(kOnItsWheels));
  const size_t count =
      relief.radius_m() < kLongViewCells * grid.cell_m ? kPeaksOfShortView : kPeaksOfLongView;
  TERRAFIX_ASSIGN_OR_RETURN(
      std::vector<Peak> peaks,
      relief.PeaksIn(SurroundingsOf(where.prior, layer.info()), count, is_cancelled));
  if (peaks.empty()) return std::nullopt;
  std::ranges::stable_sort(peaks, std::greater(), &Peak::score);
  TERRAFIX_RETURN_IF_ERROR(relief.CountLooksAt(peaks[0]));
  Observation observation{.usual_lead = std::max(relief.UsualLeadAmong(peaks), 1.0)};
  observation.is_poor_fit = peaks[0].score < kWithinNoiseScore;
  const double largest_lead =
      where.known.size() <= kMostToRefine ? kLargestUsualLead : kLargestUsualLeadWithList;
  // The grid lies well on a tight track. A search beyond that one is for other places.
  const bool is_around_track = where.has_tight_track() && where.prior.is_from_map;
  if (observation.usual_lead > largest_lead && !is_around_track)
    return ByRefinement(layer, scan, where, nullptr, is_cancelled);
  if (where.prior.position && !where.has_tight_track()) {
    TERRAFIX_ASSIGN_OR_RETURN(
        const std::vector<Peak> within,
        relief.PeaksIn(RegionOf(where.prior, layer.info()), count, is_cancelled));
    peaks.insert(peaks.end(), within.begin(), within.end());
  }
  TERRAFIX_ASSIGN_OR_RETURN(const Pose seated, relief.Seated(peaks[0]));
  TERRAFIX_ASSIGN_OR_RETURN(observation.findings, FindingsOnGround(layer, scan, seated));

  // Each place stands as high above the ground as the best one does.
  TERRAFIX_ASSIGN_OR_RETURN(const double best_ground_m, GroundAt(layer, peaks[0].position_m));
  std::vector<Peak> listed;
  const auto add = [&](const Peak& peak, double log_likelihood,
                       const std::optional<Eigen::Matrix3d>& slides = {}) -> absl::Status {
    if (std::ranges::any_of(listed, [&](const Peak& other) {
          return (peak.position_m - other.position_m).norm() < kOnePlaceCells * grid.cell_m &&
                 DisplacementBetween(peak, other, relief.radius_m()) < kOnePlaceCells * grid.cell_m;
        }))
      return absl::OkStatus();
    listed.push_back(peak);
    TERRAFIX_ASSIGN_OR_RETURN(const double ground_m, GroundAt(layer, peak.position_m));
    Vector6d change = Vector6d::Zero();
    change << peak.position_m - peaks[0].position_m,
        std::isnan(ground_m - best_ground_m) ? 0 : ground_m - best_ground_m, 0, 0,
        peak.yaw_rad - peaks[0].yaw_rad;
    observation.places.push_back({Retract(seated, change), log_likelihood, peak.score, slides});
    return absl::OkStatus();
  };

  const Prior compass{.yaw = where.prior.is_from_map ? std::nullopt : where.prior.yaw};
  const Matrix6d map_error = LocalMapErrorOf(layer.info(), relief.radius_m());
  for (const PoseEstimate& place : where.known) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    TERRAFIX_ASSIGN_OR_RETURN(const double ground_m,
                              GroundAt(layer, place.pose.translation().head<2>()));
    // One that has grown too wide is left to the search, which bounds the work.
    if (std::isnan(ground_m) || !IsWithinReach(place.covariance, 2 * grid.cell_m, Pace::kHurried))
      continue;
    TERRAFIX_ASSIGN_OR_RETURN(const ReliefLikelihood::Near near, relief.Around(place));
    if (where.held && where.held->is_tight && &place == where.known.data())
      observation.is_track_free = where.held->is_trusted && near.mean.score >= kWithinNoiseScore;
    const Belief slides = CountedOnce(Widened(relief.BeliefOf(near, place), map_error),
                                      place.covariance, where.new_ground);
    const Belief narrowed =
        Fused(Fused(BeliefFrom(place), slides), BeliefFrom(compass, place.pose));
    Peak peak = PeakAt(narrowed.pose);
    peak.score = near.mean.score;
    TERRAFIX_RETURN_IF_ERROR(
        add(peak, near.log_likelihood,
            Eigen::Matrix3d(CovarianceOf(narrowed)(kSlidingAxes, kSlidingAxes))));
  }
  for (const Peak& peak : peaks)
    TERRAFIX_RETURN_IF_ERROR(add(peak, relief.LogLikelihoodOf(peak.score)));
  return observation;
}

}  // namespace

absl::StatusOr<std::optional<Observation>> ObservePlaces(const Layer& layer, const Scan& scan,
                                                         const SearchScope& where, Proposer propose,
                                                         const IsCancelled& is_cancelled) {
  return layer.info().has_cover || propose != nullptr
             ? ByRefinement(layer, scan, where, propose, is_cancelled)
             : ByRelief(layer, scan, where, is_cancelled);
}

}  // namespace terrafix

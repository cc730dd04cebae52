#include "engine/estimation/placement.h"

#include <absl/strings/str_format.h>

#include "base/status_macros.h"
#include "engine/estimation/map_reference.h"
#include "engine/geometry/sampling.h"
#include "engine/search/region.h"

namespace terrafix {
namespace {

// More points do not make a pose more accurate: the map's own error is what remains.
constexpr size_t kPointsToSearch = 6000;

// Several candidates may lead to the last of these places. Its guess is the search's own favourite.
std::optional<Pose> FirstGuessFor(const std::vector<Place>& places, double same_within_m,
                                  double radius_m) {
  for (const Place& place : places) {
    if (DisplacementBetween(place.T_site_body, places.back().T_site_body, radius_m) < same_within_m)
      return place.first_guess;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Answer> RefusalOf(const Layer& layer, const ScanPoints& points, const Prior& prior) {
  if (points.size() == 0) {
    return NoFix(
        Reason::kTooLittleInScan,
        "the scan has no usable point within range; it must be in metres, in its sensor's frame");
  }
  if (!points.CoversEnoughGround()) {
    return NoFix(Reason::kTooLittleInScan,
                 absl::StrFormat("the scan's %d usable points cover too little ground for this map",
                                 points.size()));
  }
  if (!layer.HasDataIn(layer.info().grid.CellsOver(RegionOf(prior, layer.info()).area_m))) {
    return NoFix(Reason::kOffMap,
                 "the prior's position is off the map, whose x and y are in metres");
  }
  return std::nullopt;
}

absl::StatusOr<Place> Examine(const Layer& layer, const Scan& scan, Alignment& alignment,
                              const Pose& guess, const RefineOptions& options) {
  Place place{.T_site_body = Refine(alignment, guess, options)};
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(layer, alignment, place.T_site_body, scan.viewpoint_m));
  return place;
}

absl::StatusOr<Verdict> PlaceBySearch(const Layer& layer, const Scan& scan, const Prior& prior,
                                      Surroundings surroundings, const IsCancelled& is_cancelled,
                                      Proposer propose, std::span<const Candidate> known) {
  const ScanPoints points(EvenSample(scan.points_m, kPointsToSearch), layer.info().resolution_m);
  if (auto refusal = RefusalOf(layer, points, prior)) return Verdict{*std::move(refusal)};

  TERRAFIX_ASSIGN_OR_RETURN(std::vector<Candidate> candidates,
                            propose(layer, scan, prior, surroundings, is_cancelled));
  candidates.insert(candidates.end(), known.begin(), known.end());
  std::vector<Place> places;
  for (const Candidate& candidate : candidates) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                              OpenSurface(layer, points.AreaAround(candidate.T_site_body)));
    Alignment alignment(points, *surface);
    TERRAFIX_ASSIGN_OR_RETURN(places.emplace_back(),
                              Examine(layer, scan, alignment, candidate.T_site_body, {}));
    places.back().first_guess = FirstGuessFor(places, layer.info().resolution_m, points.radius_m())
                                    .value_or(candidate.first_guess);
  }
  if (places.empty())
    return Verdict{NoFix(Reason::kNoMatch, "the search found no place for the scan")};

  const MapReference reference(layer.info(), points, prior);
  std::ranges::stable_sort(places, std::greater(), [&](const Place& place) {
    return std::pair(reference.Allows(place.T_site_body), place.evidence.score);
  });
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(layer, points.AreaAround(places[0].T_site_body)));
  Alignment alignment(points, *surface);
  const Probe probe = ProbeFor(layer.info(), places[0].evidence);
  return reference.VerdictOn({.best = places[0],
                              .measurement = Measure(alignment, places[0].T_site_body, probe),
                              .others = {places.begin() + 1, places.end()}});
}

}  // namespace terrafix

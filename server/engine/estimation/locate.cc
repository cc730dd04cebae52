#include "engine/estimation/locate.h"

#include <absl/container/flat_hash_set.h>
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

// What a spinning lidar leaves after thinning. A scan with more has not been thinned.
constexpr size_t kMostUsablePoints = 12'000;

}  // namespace

absl::StatusOr<Answer> Locate(const Layer& layer, const Scan& scan, const Prior& prior,
                              const IsCancelled& is_cancelled, Proposer propose) {
  TERRAFIX_ASSIGN_OR_RETURN(Verdict verdict,
                            PlaceBySearch(layer, UsableScan(scan, layer.info()), prior,
                                          Surroundings::kCheck, is_cancelled, propose));
  return std::move(verdict.answer);
}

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

Scan UsableScan(const Scan& scan, const LayerInfo& layer) {
  const ScanAdvice& advice = layer.advice;
  absl::flat_hash_set<std::array<int, 3>> voxels;
  const auto is_first_in_voxel = [&](const Eigen::Vector3f& point_m) {
    const Eigen::Vector3i voxel = (point_m / advice.spacing_m).array().floor().cast<int>();
    return voxels.insert({voxel.x(), voxel.y(), voxel.z()}).second;
  };
  const bool is_thinned = scan.points_m.size() <= kMostUsablePoints;
  Scan usable{.stamp_s = scan.stamp_s, .viewpoint_m = scan.viewpoint_m};
  usable.points_m.reserve(std::min(scan.points_m.size(), kMostUsablePoints));
  for (size_t i = 0; i < scan.points_m.size(); ++i) {
    const Eigen::Vector3f& point_m = scan.points_m[i];
    if (point_m.squaredNorm() > Square(advice.max_range_m) ||
        !(is_thinned || is_first_in_voxel(point_m)))
      continue;
    usable.points_m.push_back(point_m);
    if (!scan.times_s.empty()) usable.times_s.push_back(scan.times_s[i]);
  }
  return is_thinned ? usable : SampleOf(usable, kMostUsablePoints);
}

}  // namespace terrafix

#include "localization/locate.h"

#include <absl/strings/str_format.h>

#include "geometry/sampling.h"
#include "geometry/status_macros.h"
#include "localization/judgement.h"
#include "localization/usable_scan.h"
#include "registration/refine.h"
#include "search/region.h"
#include "search/search.h"

namespace terrafix {
namespace {

// More points do not make a pose more accurate: the map's own error is what remains.
constexpr size_t kPointsToLocate = 4000;
// A scan that covers only a few patches of the map fits anywhere.
constexpr size_t kFewestPatches = 12;

absl::StatusOr<Place> Examine(const Map& map, const Scan& scan, const ScanPoints& points,
                              const Candidate& candidate) {
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface,
                            OpenSurface(map, points.AreaAround(candidate.T_site_body)));
  Alignment alignment(points, *surface);
  Place place{.T_site_body = Refine(alignment, candidate.T_site_body),
              .search_score = candidate.score};
  TERRAFIX_ASSIGN_OR_RETURN(place.evidence,
                            GatherEvidence(map, alignment, place.T_site_body, scan.viewpoint_m));
  return place;
}

absl::StatusOr<Findings> Weigh(const Map& map, const ScanPoints& points, const Prior& prior,
                               std::vector<Place> places) {
  const auto best = std::ranges::max_element(places, {}, [&](const Place& place) {
    return std::pair(IsAllowed(map.info(), points, prior, place.T_site_body), place.evidence.score);
  });
  Findings findings{.best = std::move(*best), .prior = prior};
  places.erase(best);
  findings.others = std::move(places);

  const Pose& pose = findings.best.T_site_body;
  TERRAFIX_ASSIGN_OR_RETURN(const auto surface, OpenSurface(map, points.AreaAround(pose)));
  Alignment alignment(points, *surface);
  findings.measurement = Measure(alignment, pose, ProbeDistanceOf(map.info()));
  return findings;
}

}  // namespace

absl::StatusOr<Answer> Locate(const Map& map, const Scan& whole_scan, const Prior& prior,
                              const IsCancelled& is_cancelled) {
  const MapInfo& info = map.info();
  const Scan scan = UsableScan(whole_scan, info);
  const ScanPoints points(EvenSample(scan.points_m, kPointsToLocate), ResolutionOf(info));
  if (points.patch_count() < kFewestPatches) {
    return NoFix(Reason::kTooLittleInScan,
                 absl::StrFormat("the scan's %d usable points cover too little ground for this map",
                                 points.size()));
  }
  if (!map.HasDataIn(info.grid.CellsOver(RegionOf(prior, info).area_m))) {
    return NoFix(Reason::kOffMap, "the prior's position is off the map");
  }

  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Candidate> candidates,
                            Search(map, scan, prior, is_cancelled));
  std::vector<Place> places;
  for (const Candidate& candidate : candidates) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    TERRAFIX_ASSIGN_OR_RETURN(places.emplace_back(), Examine(map, scan, points, candidate));
  }
  if (places.empty()) return NoFix(Reason::kNoMatch, "the scan fits nowhere on the map");

  TERRAFIX_ASSIGN_OR_RETURN(const Findings findings, Weigh(map, points, prior, std::move(places)));
  return Judge(info, points, findings);
}

}  // namespace terrafix

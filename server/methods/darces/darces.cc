#include "methods/darces/darces.h"

#include "base/status_macros.h"
#include "engine/search/region.h"
#include "engine/search/scan_ground.h"
#include "methods/darces/clusters.h"
#include "methods/darces/consensus.h"
#include "methods/darces/fitness.h"
#include "methods/darces/screening.h"

namespace terrafix::darces {
namespace {

// The map is searched in squares of this many cells, so that memory does not grow with it.
constexpr int kBlockCells = 512;
constexpr size_t kPlacesToPropose = 24;
// A glance at a few reference points rules out most hypotheses. It can be this much too harsh.
constexpr int kGlancePoints = 32;
constexpr double kGlanceTolerance = 1.25;
// Two true hypotheses are this far apart at most.
constexpr double kAgreementCells = 3;

// The cells of the map on which the scan can fall from anywhere in the region.
CellBox CellsInView(const LayerInfo& layer, const Region& region, double range_m) {
  return layer.grid.CellsOver(region.Grown(range_m).area_m).Intersection(layer.cells());
}

absl::StatusOr<std::vector<Cluster>> FindPlaces(const Layer& layer, const LevelledScan& scan,
                                                const Region& searched,
                                                const IsCancelled& is_cancelled) {
  const LayerInfo& info = layer.info();
  const double cell_m = info.grid.cell_m;
  const TripleSearch triples(scan.peaks, scan.tilt.sigma_rad, searched, cell_m);
  if (!triples.has_triples()) return std::vector<Cluster>();
  const Screening screening(scan, searched, info);
  const Fitness glance(scan, info, kGlancePoints);
  const Fitness fitness(scan, info, Fitness::kMostPoints);
  const double radius_m = RadiusOf(scan.terrain_m, cell_m);
  Clusters clusters(kPlacesToPropose, kAgreementCells * cell_m, radius_m);

  HeightGrid window{.frame = info.grid};
  const auto evaluate = [&](const Triple& seen, const Triple& mapped) {
    const std::optional<Hypothesis> hypothesis = screening.Screen(seen, mapped, window);
    if (!hypothesis) return;
    if (glance.Measured(*hypothesis, window).misfit_m / kGlanceTolerance <=
        clusters.worst_misfit_m())
      clusters.Offer(fitness.Measured(*hypothesis, window));
  };

  // From any of its peaks, the scan reaches twice its range at most.
  const int margin = static_cast<int>(2 * scan.range_m / cell_m) + 2 * kPeakMarginCells;
  const CellBox cells = CellsInView(info, searched, scan.range_m);
  for (const CellBox& block : BlocksWithData(layer, cells, kBlockCells, 1)) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    const CellBox around = block.Grown(margin).Intersection(cells.Grown(kPeakMarginCells));
    TERRAFIX_ASSIGN_OR_RETURN(const RasterView<float> ground_m, layer.ViewGround(around));
    window.heights_m = ground_m.Copy();
    TERRAFIX_RETURN_IF_ERROR(
        triples.ForEachMatch(FindMapPeaks(window.heights_m, info), block, is_cancelled, evaluate));
  }
  return clusters.Ranked();
}

// The solution and then its rivals, or nothing.
std::vector<Cluster> SolutionAndRivals(std::vector<Cluster> clusters) {
  const auto solution = std::ranges::find_if(clusters, [&](const Cluster& cluster) {
    return IsSolution(cluster, clusters.front().best.misfit_m);
  });
  if (solution == clusters.end()) return {};
  std::rotate(clusters.begin(), solution, solution + 1);
  return clusters;
}

}  // namespace
}  // namespace terrafix::darces

namespace terrafix {

absl::StatusOr<std::vector<Candidate>> SearchByDarces(const Layer& layer, const Scan& scan,
                                                      const Prior& prior,
                                                      const IsCancelled& is_cancelled) {
  using namespace darces;
  const double cell_m = layer.info().grid.cell_m;
  const LevelledScan levelled(layer, scan, prior.tilt.value_or(kOnItsWheels));
  const Region open = RegionOf(prior, layer.info()).Grown(kMatchCells * cell_m);
  TERRAFIX_ASSIGN_OR_RETURN(std::vector<Cluster> places,
                            FindPlaces(layer, levelled, open, is_cancelled));

  std::vector<Candidate> candidates;
  for (const Cluster& cluster : SolutionAndRivals(std::move(places))) {
    if (is_cancelled()) return absl::CancelledError("the search was stopped");
    const Pose guess = cluster.best.T_site_levelled() * levelled.T_levelled_body;
    TERRAFIX_ASSIGN_OR_RETURN(const Consensus consensus,
                              FindConsensus(layer, levelled, prior.yaw, guess));
    candidates.push_back({consensus.T_site_body, consensus.T_site_body});
  }
  return candidates;
}

absl::StatusOr<std::vector<PeakMatch>> MatchPeaks(const Layer& layer, const Scan& scan,
                                                  const Pose& T_site_body) {
  // A pose that fits the map is at least as level as an inclinometer.
  constexpr double kTiltSigmaRad = Radians(1);
  const Eigen::Vector3d angles_rad = AnglesOf(T_site_body.linear());
  const darces::LevelledScan levelled(layer, scan, {angles_rad.x(), angles_rad.y(), kTiltSigmaRad});
  TERRAFIX_ASSIGN_OR_RETURN(darces::Consensus consensus,
                            darces::FindConsensus(layer, levelled, std::nullopt, T_site_body));
  return std::move(consensus.matches);
}

}  // namespace terrafix

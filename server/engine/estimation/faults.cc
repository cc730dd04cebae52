#include "engine/estimation/faults.h"

#include <algorithm>
#include <numbers>

#include "base/status_macros.h"
#include "engine/estimation/settle.h"

namespace terrafix {
namespace {

constexpr int kRoundsForFault = 1;

struct Fault {
  double chance = 0;
  Prior prior;  // what would still be known
  bool is_mirrored = false;
};

std::vector<Fault> FaultsOf(const PriorWeights& weights, const LayerInfo& layer) {
  const Prior& prior = weights.prior();
  // Half of the wrong priors are beyond the search, by their heading or by their position.
  const double chance = weights.wrong_chance() / 4;
  std::vector<Fault> faults;
  if (RegionOf(prior, layer).yaw_reach_rad < std::numbers::pi) {
    Prior turned = prior;
    if (MustKeepHeading(prior, layer)) {
      turned.yaw->mean_rad += std::numbers::pi;
    } else {
      turned.yaw.reset();
    }
    faults.push_back({chance, turned});
  }
  const Prior far = FarAround(prior, layer);
  if (SurroundingsOf(far, layer).AreaOn(layer) > SurroundingsOf(prior, layer).AreaOn(layer))
    faults.push_back({chance, far});
  // The scan stands upright as it is, so its mirror image rolls the other way.
  Prior mirrored = prior;
  if (mirrored.tilt) mirrored.tilt->roll_rad *= -1;
  faults.push_back({kDecision.mirrored_chance, mirrored, /*is_mirrored=*/true});
  return faults;
}

Scan MirrorImageOf(Scan scan) {
  scan.viewpoint_m.y() *= -1;
  for (Eigen::Vector3f& point_m : scan.points_m) point_m.y() *= -1;
  return scan;
}

// Where a symmetry of the surroundings gave the best place its lead, the true one is across the
// same axis or centre, and so close by. A search of a whole site that repeats may miss it.
absl::Status SearchGiven(const Layer& layer, const Scan& scan, const PriorWeights& weights,
                         const Pose& T_site_best, const IsCancelled& is_cancelled,
                         Examiner& examiner) {
  std::vector<Prior> priors = {weights.prior()};
  if (!weights.prior().position) {
    priors.insert(priors.begin(), weights.prior())->position = {T_site_best.translation().head<2>(),
                                                                layer.info().resolution_m};
  }
  for (const Prior& prior : priors) {
    Search search(layer, scan, prior, is_cancelled);
    TERRAFIX_RETURN_IF_ERROR(SearchUntilSettled(search, kRoundsForFault, weights, examiner));
  }
  return absl::OkStatus();
}

// A prior's weights are against an even spread over this many positions and headings.
double VolumeOf(const Prior& prior, const LayerInfo& layer) {
  const Region searched = SurroundingsOf(prior, layer);
  return std::max(searched.AreaOn(layer), Square(layer.grid.cell_m)) * searched.yaw_reach_rad;
}

}  // namespace

absl::Status WeighFaults(const Layer& layer, const Scan& scan, const Examiner& examiner,
                         const Weighing& weighing, const IsCancelled& is_cancelled, Doubt& doubt) {
  const LayerInfo& info = layer.info();
  const double radius_m = examiner.points().radius_m();
  const size_t best = weighing.Heaviest();
  const Pose& T_site_best = examiner.places()[best].T_site_body;
  const double own_density =
      weighing.prior().Of(T_site_best) / VolumeOf(weighing.prior().prior(), info);
  for (const Fault& fault : FaultsOf(weighing.prior(), info)) {
    const PriorWeights weights(info, fault.prior, radius_m);
    Examiner given = fault.is_mirrored ? examiner.Mirrored() : examiner.Afresh();
    TERRAFIX_RETURN_IF_ERROR(SearchGiven(layer, fault.is_mirrored ? MirrorImageOf(scan) : scan,
                                         weights, T_site_best, is_cancelled, given));

    std::vector<Place> places = examiner.places();
    places.insert(places.end(), given.places().begin(), given.places().end());
    const Likelihoods likelihoods = examiner.Compare(places);
    for (size_t i = examiner.places().size(); i < places.size(); ++i) {
      const Pose& pose = places[i].T_site_body;
      // The search itself has weighed all that is so close.
      if (DisplacementBetween(T_site_best, pose, radius_m) <= kDecision.own_ground_radii * radius_m)
        continue;
      const double density = fault.chance * weights.Of(pose) / VolumeOf(fault.prior, info);
      const double odds = likelihoods.RatioOf(i, best) * density / own_density;
      (fault.is_mirrored ? doubt.mirrored : doubt.beyond_search) += odds;
      if (!fault.is_mirrored) doubt.Note({pose, places[i].evidence.score}, odds);
    }
  }
  return absl::OkStatus();
}

}  // namespace terrafix

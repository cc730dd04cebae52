#include "tools/demo/coverage.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"
#include "geodata/store/map.h"
#include "tools/cli/inputs/rows.h"
#include "tools/cli/shell/client_types.h"
#include "tools/simulation/lidar.h"
#include "tools/simulation/map_world.h"

namespace terrafix {
namespace {

// The priors' standard deviations. The wide one bounds the search, however large the map is.
constexpr double kClosePriorCells = 0.3;
constexpr double kClosePriorDeg = 1;
constexpr double kWidePriorCells = 30;

Lidar LidarFor(const LayerInfo& layer, const std::optional<double>& range_m) {
  Lidar lidar = layer.has_cover ? Lidar() : kTerrainScanner;
  // The server would use no points from further away.
  lidar.max_range_m = std::min(range_m.value_or(lidar.max_range_m), layer.advice.max_range_m);
  return lidar;
}

// Off the truth by as much as it claims. It is drawn in the site frame, where metres are true.
absl::StatusOr<client::Prior> DrawnPrior(const Map& map, const Pose& T_site_sensor, double sigma_m,
                                         bool with_heading, Random& random) {
  Vector6d error = Vector6d::Zero();
  error.x() = random.Normal(sigma_m);
  error.y() = random.Normal(sigma_m);
  error[5] = random.Normal(Radians(kClosePriorDeg));
  const auto guess = map.georeference().MapFromSite(PoseEstimate{Retract(T_site_sensor, error)});
  if (!guess) return absl::OutOfRangeError("a stop has no place in the map's CRS");
  const Eigen::Vector3d at_m = guess->pose.translation();
  client::Prior prior{.position = client::Prior::MapPosition{at_m.x(), at_m.y(), sigma_m}};
  if (with_heading) {
    prior.direction = client::Prior::Yaw{YawOf(guess->pose), Radians(kClosePriorDeg)};
  }
  return prior;
}

absl::StatusOr<ProbedStop> ProbeStop(const Map& map, const client::Client& client,
                                     const Lidar& lidar, const Pose& T_site_sensor,
                                     uint64_t world_seed, uint64_t seed) {
  const auto truth = map.georeference().MapFromSite(PoseEstimate{T_site_sensor});
  if (!truth) return absl::OutOfRangeError("a stop has no place in the map's CRS");
  TERRAFIX_ASSIGN_OR_RETURN(
      const World world,
      WorldAround(map, T_site_sensor.translation().head<2>(), lidar.max_range_m, world_seed));
  const Scan scan = ScanAtRest(world, lidar, T_site_sensor, seed);

  Random random(seed);
  const auto attempt = [&](double sigma_cells, bool with_heading) -> absl::StatusOr<Attempt> {
    const double sigma_m = sigma_cells * map.layer().info().grid.cell_m;
    TERRAFIX_ASSIGN_OR_RETURN(const client::Prior prior,
                              DrawnPrior(map, T_site_sensor, sigma_m, with_heading, random));
    TERRAFIX_ASSIGN_OR_RETURN(const client::Answer answer,
                              ToStatusOr(client.Locate(map.info().name, ViewOf(scan), prior)));
    return Attempt{answer, GradeOf(answer, truth->pose, answer.fix_tolerance_m.value_or(0))};
  };
  ProbedStop stop{.truth = truth->pose};
  TERRAFIX_ASSIGN_OR_RETURN(stop.close, attempt(kClosePriorCells, /*with_heading=*/true));
  TERRAFIX_ASSIGN_OR_RETURN(stop.wide, attempt(kWidePriorCells, /*with_heading=*/false));
  return stop;
}

}  // namespace

absl::StatusOr<Coverage> ProbeCoverage(const Map& map, const client::Client& client,
                                       const CoverageOptions& options) {
  TERRAFIX_ASSIGN_OR_RETURN(const std::vector<Pose> poses,
                            SpreadStops(map, options.stops, options.seed));
  if (poses.empty()) {
    return absl::FailedPreconditionError(
        "found no drivable ground: it is too steep or overgrown wherever a stop was tried");
  }
  const Lidar lidar = LidarFor(map.layer().info(), options.range_m);
  Coverage coverage{.range_m = lidar.max_range_m,
                    .close_sigma_m = kClosePriorCells * map.layer().info().grid.cell_m,
                    .wide_sigma_m = kWidePriorCells * map.layer().info().grid.cell_m};
  ProgressLine progress;
  for (size_t i = 0; i < poses.size(); ++i) {
    progress.Show("scanning", static_cast<double>(i) / static_cast<double>(poses.size()));
    TERRAFIX_ASSIGN_OR_RETURN(ProbedStop stop, ProbeStop(map, client, lidar, poses[i], options.seed,
                                                         (options.seed << 32) + i));
    coverage.close.Add(stop.close.grade);
    coverage.wide.Add(stop.wide.grade);
    coverage.stops.push_back(std::move(stop));
  }
  return coverage;
}

}  // namespace terrafix

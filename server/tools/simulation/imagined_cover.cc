#include "tools/simulation/imagined_cover.h"

#include <cmath>
#include <optional>

#include "tools/simulation/imagined_ground.h"

namespace terrafix {
namespace {

// These four give simulated scans about the residuals of real sweeps on a real survey of 0.65
// points/m2. A wall stands somewhere between the last return from the roof and the first from the
// ground, and further in under eaves. A return from a crown says only that there are leaves nearby.
constexpr double kOutlineSigmaSpacings = 0.7;
constexpr double kOutlineWidthVoxels = 6;
constexpr double kLeafSigmaSpacings = 1;
// From below, this share of a tree is trunk, low branches and scrub, which its crown hides from
// above.
constexpr double kHiddenFoliageShare = 0.3;

// Land has been cleared where a smooth field is this high, which is on a twentieth of it.
constexpr double kClearedAboveSigmas = 1.65;
constexpr double kClearingWidthM = 20;

// Ten vehicles to a hectare of open ground.
constexpr double kBayM = 10;
constexpr double kTakenBayShare = 0.1;

double GroundUnder(const HeightGrid& ground, const Eigen::Vector2d& position_m) {
  const Eigen::Vector2i cell = ground.frame.CellAt(position_m);
  return ground.heights_m.ValueOr(cell.x(), cell.y(), kHole);
}

// Where the thing is that a survey's point shows, unless it has gone.
std::optional<Eigen::Vector3d> TruePlaceOf(const Eigen::Vector3d& point_m,
                                           const SurveyPatch& survey, const HeightGrid& ground,
                                           const LayerInfo& layer, uint64_t seed) {
  const Eigen::Vector2d mapped_m = point_m.head<2>();
  Random fields(Random(seed).Seed());
  const auto field = [&](double width_m) { return SmoothNoise(mapped_m / width_m, fields.Seed()); };
  const double height_m = point_m.z() - GroundUnder(survey.ground, mapped_m);
  if (field(kClearingWidthM) > kClearedAboveSigmas && height_m >= kUndergrowthM)
    return std::nullopt;

  const double width_m = kOutlineWidthVoxels * layer.resolution_m;
  const Eigen::Vector2d at_m =
      mapped_m + MapDriftAt(mapped_m, layer, seed) +
      kOutlineSigmaSpacings * survey.spacing_m * Eigen::Vector2d{field(width_m), field(width_m)};
  const double z_m = GroundUnder(ground, at_m) + height_m;
  if (std::isnan(z_m)) return std::nullopt;
  return Eigen::Vector3d(at_m.x(), at_m.y(), z_m);
}

Eigen::Vector3d LeavesNear(const Eigen::Vector3d& return_m, double height_m, double spacing_m,
                           Random random) {
  Eigen::Vector3d leaves_m = return_m;
  for (double& along_m : leaves_m) along_m += random.Normal(kLeafSigmaSpacings * spacing_m);
  if (random.Chance(kHiddenFoliageShare)) leaves_m.z() = return_m.z() - random.Uniform(0, height_m);
  return leaves_m;
}

}  // namespace

Cover ImagineCover(const SurveyPatch& survey, const HeightGrid& ground, const LayerInfo& layer,
                   uint64_t seed) {
  std::vector<SurveyPoint> moved;
  std::vector<Random> draws;
  for (const auto& [mapped_m, on_plane] : survey.points) {
    const auto place_m = TruePlaceOf(mapped_m, survey, ground, layer, seed);
    if (!place_m) continue;
    moved.push_back({*place_m, on_plane});
    draws.push_back(RandomAt(mapped_m, seed));
  }
  Cover cover(ground, layer.resolution_m, moved);
  for (size_t i = 0; i < moved.size(); ++i) {
    const Eigen::Vector3d& place_m = moved[i].position_m;
    const double height_m = place_m.z() - GroundUnder(ground, place_m.head<2>());
    if (height_m < kUndergrowthM) continue;
    // What stands on a roof stays there.
    cover.AddFoliage(cover.HasRoofAt(place_m.head<2>())
                         ? place_m
                         : LeavesNear(place_m, height_m, survey.spacing_m, draws[i]));
  }
  return cover;
}

void ParkVehicles(const Eigen::Vector2d& keep_clear_m, uint64_t seed, World& world) {
  const GridFrame bays{.cell_m = kBayM};
  ForEachCell(bays.CellsOver(world.terrain().area_m()), [&](int x, int y) {
    Random random = RandomAt({static_cast<double>(x), static_cast<double>(y), 0}, seed);
    if (!random.Chance(kTakenBayShare)) return;
    const Building vehicle{.centre_m = random.Within(bays.AreaOf({x, y, 1, 1})),
                           .length_m = 4.6,
                           .width_m = 1.8,
                           .height_m = random.Uniform(1.4, 2.2),
                           .yaw_rad = random.Heading()};
    if ((vehicle.centre_m - keep_clear_m).norm() > vehicle.length_m &&
        std::isfinite(world.terrain().HeightAt(vehicle.centre_m)) &&
        world.HasRoomAt(vehicle.centre_m, vehicle.width_m)) {
      world.Add(vehicle);
    }
  });
}

}  // namespace terrafix

#include "tools/simulation/site.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/geometry/pose.h"

namespace terrafix {
namespace {

constexpr double kSquareMetresPerHectare = 1e4;
constexpr double kHillWidthM = 110;
constexpr double kGroveWidthM = 45;
constexpr double kTreesPerHectare = 30;
constexpr double kRoadHalfWidthM = 3;
// A crowded site gets fewer objects than were asked for, not an endless search.
constexpr int kPlacementAttempts = 30;

// Keeps objects off the road and out of each other.
class LandRegister {
 public:
  explicit LandRegister(const Eigen::AlignedBox2d& area_m)
      : frame_{area_m.min(), 1}, taken_(frame_.CellsOver(area_m), 0) {}

  bool IsFree(const Eigen::Vector2d& centre_m, double radius_m) const {
    bool is_free = true;
    ForEachCellOfDisc(centre_m, radius_m,
                      [&](int x, int y) { is_free = is_free && taken_.ValueOr(x, y, 1) == 0; });
    return is_free;
  }

  void Claim(const Eigen::Vector2d& centre_m, double radius_m) {
    ForEachCellOfDisc(centre_m, radius_m, [&](int x, int y) {
      if (taken_.box().Contains(x, y)) taken_(x, y) = 1;
    });
  }

 private:
  template <typename Visit>
  void ForEachCellOfDisc(const Eigen::Vector2d& centre_m, double radius_m, Visit&& visit) const {
    const Eigen::Vector2d reach_m = Eigen::Vector2d::Constant(radius_m);
    ForEachCell(frame_.CellsOver({centre_m - reach_m, centre_m + reach_m}), [&](int x, int y) {
      if ((frame_.CentreOf(x, y) - centre_m).norm() <= radius_m) visit(x, y);
    });
  }

  GridFrame frame_;
  Grid<uint8_t> taken_;
};

// A circle with two and three lobes laid over it, in steps of about a metre.
std::vector<Eigen::Vector2d> WindingLoop(double site_size_m, Random& random) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const double mean_radius_m = 0.28 * site_size_m;
  const double two_lobe_phase = random.Uniform(0, kTurn);
  const double three_lobe_phase = random.Uniform(0, kTurn);
  const int steps = static_cast<int>(std::ceil(kTurn * mean_radius_m));
  std::vector<Eigen::Vector2d> loop_m;
  for (int step = 0; step < steps; ++step) {
    const double angle = kTurn * step / steps;
    const double radius_m = mean_radius_m * (1 + 0.15 * std::sin(2 * angle + two_lobe_phase) +
                                             0.15 * std::sin(3 * angle + three_lobe_phase));
    loop_m.emplace_back(radius_m * std::cos(angle), radius_m * std::sin(angle));
  }
  loop_m.push_back(loop_m.front());
  return loop_m;
}

void PlaceBuilding(World& world, LandRegister& land, Random& random) {
  Building building{.length_m = random.Uniform(12, 32),
                    .width_m = random.Uniform(8, 15),
                    .height_m = random.Uniform(4, 12),
                    .yaw_rad = random.Uniform(0, std::numbers::pi),
                    .gable_m = random.Chance(0.6) ? random.Uniform(2, 4) : 0};
  const double radius_m = std::hypot(building.length_m, building.width_m) / 2;
  for (int attempt = 0; attempt < kPlacementAttempts; ++attempt) {
    building.centre_m = random.Within(world.terrain().area_m());
    if (!land.IsFree(building.centre_m, radius_m)) continue;
    land.Claim(building.centre_m, radius_m);
    world.Add(building);
    return;
  }
}

void PlaceTree(uint64_t grove_seed, World& world, LandRegister& land, Random& random) {
  constexpr double kLoneTreeChance = 0.1;
  const double height_m = random.Uniform(7, 18);
  Tree tree{.height_m = height_m,
            .crown_radius_m = height_m * random.Uniform(0.2, 0.3),
            .crown_base_m = height_m * random.Uniform(0.25, 0.4),
            .trunk_radius_m = height_m / 60};
  for (int attempt = 0; attempt < kPlacementAttempts; ++attempt) {
    tree.centre_m = random.Within(world.terrain().area_m());
    const bool in_grove = SmoothNoise(tree.centre_m / kGroveWidthM, grove_seed) > 0.5;
    if (!in_grove && !random.Chance(kLoneTreeChance)) continue;
    if (!land.IsFree(tree.centre_m, tree.crown_radius_m)) continue;
    land.Claim(tree.centre_m, tree.crown_radius_m / 2);  // neighbouring crowns may overlap
    world.Add(tree);
    return;
  }
}

}  // namespace

Site GenerateSite(const SiteOptions& options) {
  Random random(options.seed);
  Site site{World(Terrain::Hills({.size_m = options.size_m,
                                  .relief_m = options.relief_m,
                                  .wavelength_m = kHillWidthM,
                                  .roughness = 0.4,
                                  .seed = options.seed})),
            WindingLoop(options.size_m, random)};
  LandRegister land(site.world.terrain().area_m());
  for (const Eigen::Vector2d& waypoint_m : site.loop_m) land.Claim(waypoint_m, kRoadHalfWidthM);
  for (const Eigen::Vector2d& waypoint_m : options.roads_m) land.Claim(waypoint_m, kRoadHalfWidthM);

  const double hectares = Square(options.size_m) / kSquareMetresPerHectare;
  for (int i = 0; i < hectares * options.buildings_per_hectare; ++i) {
    PlaceBuilding(site.world, land, random);
  }
  for (int i = 0; i < hectares * kTreesPerHectare; ++i) {
    PlaceTree(options.seed, site.world, land, random);
  }
  return site;
}

}  // namespace terrafix

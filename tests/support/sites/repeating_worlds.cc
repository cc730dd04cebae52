#include "support/sites/repeating_worlds.h"

#include <cmath>
#include <vector>

namespace terrafix {
namespace {

// Empty ground, and the places on it where things will stand.
struct Plots {
  RepeatingWorld site;
  double yaw_rad;  // of the first period
  std::vector<Eigen::Vector2d> centres_m;
};

Plots LayOutPlots(double size_m, const Eigen::Vector2d& spacing_m, Random& random) {
  const Terrain ground = Terrain::Hills({.size_m = size_m,
                                         .relief_m = random.Uniform(0.5, 2),
                                         .wavelength_m = size_m / 2,
                                         .roughness = 0.35,
                                         .seed = random.Seed()});
  const double yaw_rad = random.Heading();
  Plots plots{{World(ground), Eigen::Rotation2Dd(yaw_rad).matrix() * spacing_m.asDiagonal()},
              yaw_rad};
  const int reach = static_cast<int>(size_m / spacing_m.minCoeff());
  ForEachCell(CellBox{0, 0, 1, 1}.Grown(reach), [&](int x, int y) {
    const Eigen::Vector2d centre_m = plots.site.periods_m * Eigen::Vector2d(x, y);
    if (ground.area_m().contains(centre_m)) plots.centres_m.push_back(centre_m);
  });
  return plots;
}

}  // namespace

RepeatingWorld GenerateOrchard(double size_m, Random& random) {
  constexpr double kPlantingErrorM = 0.1;
  constexpr double kMissingShare = 0.02;
  Plots plots = LayOutPlots(size_m, {random.Uniform(3.5, 5), random.Uniform(5.5, 7)}, random);
  const double height_m = random.Uniform(3.5, 5);
  const double variation = random.Uniform(0.05, 0.12);
  for (const Eigen::Vector2d& centre_m : plots.centres_m) {
    if (random.Chance(kMissingShare)) continue;
    const Eigen::Vector2d error_m{random.Normal(kPlantingErrorM), random.Normal(kPlantingErrorM)};
    plots.site.world.Add(Tree{.centre_m = centre_m + error_m,
                              .height_m = height_m * std::exp(random.Normal(variation)),
                              .crown_radius_m = 1.4 * std::exp(random.Normal(variation)),
                              .crown_base_m = 1,
                              .trunk_radius_m = 0.1,
                              .mean_free_path_m = 1.2});
  }
  return plots.site;
}

RepeatingWorld GenerateEstate(double size_m, Random& random) {
  constexpr double kGardensWithTree = 0.08;
  Plots plots = LayOutPlots(size_m, {random.Uniform(15, 20), random.Uniform(26, 34)}, random);
  Building house{.length_m = random.Uniform(9, 12),
                 .width_m = random.Uniform(7, 10),
                 .height_m = random.Uniform(3, 6),
                 .yaw_rad = plots.yaw_rad,
                 .gable_m = random.Uniform(2, 3.5)};
  for (const Eigen::Vector2d& centre_m : plots.centres_m) {
    house.centre_m = centre_m;
    plots.site.world.Add(house);
    if (!random.Chance(kGardensWithTree)) continue;
    const Eigen::Vector2d in_plot{random.Uniform(-0.5, 0.5), random.Uniform(0.3, 0.7)};
    plots.site.world.Add(Tree{.centre_m = centre_m + plots.site.periods_m * in_plot,
                              .height_m = random.Uniform(7, 13),
                              .crown_radius_m = random.Uniform(2, 3.5),
                              .crown_base_m = 3});
  }
  return plots.site;
}

RepeatingWorld GenerateSolarFarm(double size_m, Random& random) {
  constexpr double kLaneM = 5;
  constexpr double kRowsWithHut = 0.05;
  const Eigen::Vector2d spacing_m{random.Uniform(45, 80), random.Uniform(7.5, 10)};
  Plots plots = LayOutPlots(size_m, spacing_m, random);
  Building row{.length_m = spacing_m.x() - kLaneM,
               .width_m = random.Uniform(3, 4),
               .height_m = random.Uniform(1, 1.8),
               .yaw_rad = plots.yaw_rad,
               .gable_m = 0.8};
  for (const Eigen::Vector2d& centre_m : plots.centres_m) {
    row.centre_m = centre_m;
    plots.site.world.Add(row);
    if (!random.Chance(kRowsWithHut)) continue;
    plots.site.world.Add(Building{.centre_m = centre_m + plots.site.periods_m.col(0) / 2,
                                  .length_m = 3,
                                  .width_m = 5,
                                  .height_m = 3.5,
                                  .yaw_rad = plots.yaw_rad});
  }
  return plots.site;
}

}  // namespace terrafix

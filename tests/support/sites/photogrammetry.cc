#include "support/sites/photogrammetry.h"

#include <numbers>

namespace terrafix {
namespace {

constexpr double kPixelM = 0.35;
constexpr double kPixelNoiseM = 0.04;
// Matching errs over a few metres, and the block of photographs bends over tens of them.
constexpr double kLumpWidthM = 3;
constexpr double kBendWidthM = 30;

World WithOpaqueCrowns(const World& world) {
  World opaque(world.terrain());
  for (const Building& building : world.buildings()) opaque.Add(building);
  for (Tree tree : world.trees()) {
    tree.mean_free_path_m = 0.2;
    opaque.Add(tree);
  }
  return opaque;
}

}  // namespace

std::vector<Eigen::Vector3d> PhotographTops(const World& world, const Eigen::AlignedBox2d& area_m,
                                            double lumps_m, Random& random) {
  const World opaque = WithOpaqueCrowns(world);
  const GridFrame frame{area_m.min(), kPixelM};
  const CellBox pixels = frame.CellsOver(area_m);
  Grid<double> tops_m(pixels.Grown(1), 0);
  ForEachCell(tops_m.box(), [&](int x, int y) {
    const Eigen::Vector2d at_m = frame.CentreOf(x, y);
    const Ray down{{at_m.x(), at_m.y(), opaque.top_m() + 1}, -Eigen::Vector3d::UnitZ()};
    tops_m(x, y) = down.origin_m.z() - opaque.Cast(down, kMiss, random);
  });

  const uint64_t seed = random.Seed();
  std::vector<Eigen::Vector3d> points_m;
  ForEachCell(pixels, [&](int x, int y) {
    const Eigen::Vector2d at_m = frame.CentreOf(x, y);
    const CellBox window = CellBox{x, y, 1, 1}.Grown(1);
    double z_m = random.Normal(kPixelNoiseM);
    ForEachCell(window, [&](int u, int v) { z_m += tops_m(u, v) / window.area(); });
    z_m += lumps_m / std::numbers::sqrt2 *
           (SmoothNoise(at_m / kLumpWidthM, seed) + SmoothNoise(at_m / kBendWidthM, seed + 1));
    // Off the lattice, which would make the cloud a raster.
    points_m.emplace_back(at_m.x() + random.Normal(kPixelM / 4),
                          at_m.y() + random.Normal(kPixelM / 4), z_m);
  });
  return points_m;
}

}  // namespace terrafix

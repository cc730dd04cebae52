#pragma once

#include "methods/fusion/elevation_map.h"
#include "methods/fusion/elevations.h"
#include "support/temporary_store.h"
#include "support/vehicle.h"
#include "tools/simulation/lidar.h"

namespace terrafix {

inline constexpr double kCellM = 0.25;

// Level ground at a height of zero, as a sensor 2 m above the origin sees it around (6, 0).
inline PosedScan ScanOfGround(double height_m = 0, double sigma_z_m = 0.03) {
  PosedScan scan{.T_map_body = {MakePose({0, 0, 2}, Eigen::Matrix3d::Identity()),
                                DiagonalCovariance(0.01, sigma_z_m, 1e-4, 1e-4)}};
  Cloud& points_m = scan.sensors.emplace_back().scan.points_m;
  ForEachCell({50, -10, 20, 20}, [&](int x, int y) {
    points_m.emplace_back(0.1 * x + 0.05, 0.1 * y + 0.05, height_m - 2);
  });
  return scan;
}

inline PosedScan ScanOfWorld(const World& world, const Pose& pose, uint64_t seed, double dust = 0) {
  const Lidar lidar{.columns = 360, .highest_deg = 2, .max_range_m = 25, .dust = dust};
  return {{{ScanAtRest(world, lidar, pose, seed)}},
          {pose, DiagonalCovariance(0.02, 0.02, 1e-3, 1e-3)}};
}

struct Height {
  float height_m;
  float sigma_m;
};

inline Height HeightOfCell(const Grid<LookSums>& around, double cell_m) {
  const Elevations one = ElevationsOf(around, static_cast<float>(cell_m));
  return {one.heights_m.values()[0], one.sigmas_m.values()[0]};
}

inline CellBox AroundCellAt(double x_m, double y_m, double cell_m) {
  return GridFrame{.cell_m = cell_m}
      .CellsOver(Eigen::AlignedBox2d(Eigen::Vector2d(x_m, y_m)))
      .Grown(1);
}

inline Height HeightAt(const ElevationMap& map, double x_m, double y_m = 0) {
  return HeightOfCell(map.Read(AroundCellAt(x_m, y_m, kCellM)), kCellM);
}

}  // namespace terrafix

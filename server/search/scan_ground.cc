#include "search/scan_ground.h"

#include <cmath>

#include "geometry/plane_fit.h"
#include "maps/ground.h"
#include "search/matcher.h"

namespace terrafix {
namespace {

// Near the vehicle, the ground is about a plane, and a good part of the lowest returns lie on it.
constexpr double kNearShareOfPoints = 0.5;
constexpr double kPlaneQuantile = 0.15;
constexpr double kPlaneNoiseCells = 0.05;
// Farther out it may bend away from that plane by this much. Returns above are crowns and walls,
// which far from the sensor have no ground in view to be told from.
constexpr float kBendPerRange = 0.1F;
constexpr float kRoughCells = 0.5F;

}  // namespace

std::vector<float> HeightsAboveGround(const Cloud& levelled_m, double cell_m) {
  const GridFrame frame{.cell_m = cell_m};
  const auto cell_of = [&](const Eigen::Vector3f& point_m) {
    return frame.CellAt(point_m.head<2>().cast<double>());
  };
  const int reach = static_cast<int>(RangeHolding(levelled_m, 1, cell_m) / cell_m) + 1;
  Grid<const Eigen::Vector3f*> lowest(CellBox{0, 0, 1, 1}.Grown(reach), nullptr);
  for (const Eigen::Vector3f& point_m : levelled_m) {
    const Eigen::Vector3f*& low = lowest(cell_of(point_m).x(), cell_of(point_m).y());
    if (low == nullptr || point_m.z() < low->z()) low = &point_m;
  }

  const double near_m = RangeHolding(levelled_m, kNearShareOfPoints, cell_m);
  Cloud near_lowest_m;
  for (const Eigen::Vector3f* low : lowest.values()) {
    if (low != nullptr && low->head<2>().norm() <= near_m) near_lowest_m.push_back(*low);
  }
  const HeightPlane plane =
      FitQuantilePlane(near_lowest_m, kPlaneQuantile, kPlaneNoiseCells * cell_m);
  const auto above_plane = [&](const Eigen::Vector3f& point_m) {
    return point_m.z() - plane.At(point_m.head<2>());
  };

  Grid<float> lowest_m(lowest.box(), kHole);
  ForEachCell(lowest.box(), [&](int x, int y) {
    const Eigen::Vector3f* low = lowest(x, y);
    if (low != nullptr &&
        above_plane(*low) < kRoughCells * cell_m + kBendPerRange * low->head<2>().norm()) {
      lowest_m(x, y) = above_plane(*low);
    }
  });
  const Grid<float> ground_m = FindGround(std::move(lowest_m), static_cast<float>(cell_m));

  std::vector<float> heights_m;
  heights_m.reserve(levelled_m.size());
  for (const Eigen::Vector3f& point_m : levelled_m) {
    const float bend_m = ground_m(cell_of(point_m).x(), cell_of(point_m).y());
    heights_m.push_back(above_plane(point_m) - (std::isnan(bend_m) ? 0 : bend_m));
  }
  return heights_m;
}

}  // namespace terrafix
